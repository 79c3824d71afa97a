import pytest

from pumptwin.twin.errors import InputError
from pumptwin.twin.users import User, Users


def test_only_the_right_password_of_a_listed_user_gets_in(tmp_path):
    users = Users(tmp_path / "users.json")
    assert users.authenticate("admin", "admin") is None
    users.add("Åsa", "operator", "räksmörgås")
    assert Users(users.path).authenticate("Åsa", "räksmörgås") == User("Åsa", "operator")
    assert users.authenticate("Åsa", "") is None
    assert "räksmörgås" not in users.path.read_text(encoding="utf-8")
    users.remove("Åsa")
    assert users.all() == []


def test_bad_input(tmp_path):
    users = Users(tmp_path / "users.json")
    with pytest.raises(InputError, match="Did you mean 'operator'"):
        users.add("ann", "operater", "long enough")
    with pytest.raises(InputError, match="at least 8"):
        users.add("ann", "viewer", "short")
    users.path.write_text("[]")
    with pytest.raises(InputError, match="cannot be read"):
        users.all()
