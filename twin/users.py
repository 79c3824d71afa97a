"""Who may do what, and the file of users. There is no built-in user or password."""

import hashlib
import hmac
import secrets
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Literal, NamedTuple, get_args

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from .errors import InputError, suggest

Role = Literal["viewer", "operator", "instructor"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that those before it may."""
SHORTEST_PASSWORD = 8
FILE_NAME = "users.json"


class User(NamedTuple):
    """Someone who has logged in. A role includes all that the lower ones may do."""

    name: str
    role: Role

    def may_act_as(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


class _Account(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    role: Role
    salt: bytes
    scrypt: bytes


_FILE = TypeAdapter(dict[str, _Account])


class Users:
    """A JSON file, which need not exist yet. It is read at each login, so changes act at once."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def all(self) -> list[User]:
        return [User(name, account.role) for name, account in self._read().items()]

    def authenticate(self, name: str, password: str) -> User | None:
        account = self._read().get(name)
        # An unknown name takes as long as a wrong password, so the time does not tell them apart.
        key = _hash(password, account.salt if account else bytes(16))
        if account and hmac.compare_digest(key, account.scrypt):
            return User(name, account.role)
        return None

    def add(self, name: str, role: str, password: str) -> None:
        """Add a user, or give one a new role and password."""
        if role not in ROLES:
            raise InputError(f"There is no role '{role}'. {suggest(role, ROLES)}")
        if not name or name != name.strip() or not name.isprintable():
            raise InputError(f"{name!r} is no user name. Use letters, with no space at either end.")
        if len(password) < SHORTEST_PASSWORD:
            raise InputError(f"The password needs at least {SHORTEST_PASSWORD} characters.")
        salt = secrets.token_bytes(16)
        account = _Account(role=role, salt=salt, scrypt=_hash(password, salt))
        self._write(self._read() | {name: account})

    def remove(self, name: str) -> None:
        accounts = self._read()
        if accounts.pop(name, None) is None:
            raise InputError(f"{self.path} has no user '{name}'. {suggest(name, accounts)}")
        self._write(accounts)

    def _read(self) -> dict[str, _Account]:
        try:
            return _FILE.validate_json(self.path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, ValidationError):
            fix = "Give another file, or delete it and add the users again."
            raise InputError(f"{self.path} cannot be read as a file of users. {fix}") from None

    def _write(self, accounts: dict[str, _Account]) -> None:
        write_private(self.path, _FILE.dump_json(accounts, indent=2))


def write_private(path: Path, content: bytes) -> None:
    """Replace a file in one go, with one that only its owner can read."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with NamedTemporaryFile(dir=path.parent, prefix=path.name, delete=False) as draft:
            draft.write(content)
        Path(draft.name).replace(path)
    except OSError as error:
        fix = "Choose another --config-dir."
        raise InputError(f"{path} cannot be written: {error.strerror}. {fix}") from None


def _hash(password: str, salt: bytes) -> bytes:
    secret = password.encode(errors="surrogatepass")
    return hashlib.scrypt(secret, salt=salt, n=2**14, r=8, p=5, dklen=32)
