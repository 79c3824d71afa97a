// The front door, for users with a password.

import { post } from "../../shared/api.js";

const form = document.querySelector("form");
const problem = form.querySelector(".problem");

if (location.hash === "#expired") {
  problem.textContent =
    "That login or link is no longer valid. Each start of the server ends them.";
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    const login = await post("/login", { name: form.user.value, password: form.password.value });
    location.assign(login.path);
  } catch (error) {
    problem.textContent = error.message;
  }
});
