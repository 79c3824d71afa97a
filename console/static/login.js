// The front door, for users with a password.

import { post } from "./api.js";

const form = document.querySelector("form");
const problem = form.querySelector(".problem");

if (location.hash === "#expired") {
  problem.textContent = "That link is no longer valid. Each start of the server prints new ones.";
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    const desk = await post("/login", { name: form.user.value, password: form.password.value });
    location.assign(desk.path);
  } catch (error) {
    problem.textContent = error.message;
  }
});
