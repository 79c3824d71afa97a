import subprocess
import sys

import pytest

from pumptwin.twin.errors import InputError
from pumptwin.twin.readers import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "a.txt"
    path.write_bytes(f"Größe;Flöde m³;€{newline}1;2;3{newline}".encode(encoding))
    assert read_text(path) == "Größe;Flöde m³;€\n1;2;3\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Время;Расход воды на насосной станции;Уровень в резервуаре\n", "cp1251"),
        ("日時,配水ポンプの流量,配水池の水位,ポンプの運転状態\n", "cp932"),
    ],
)
def test_other_scripts(tmp_path, text, encoding):
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a.txt") == text


def test_stray_byte_and_padding(tmp_path):
    (tmp_path / "a.txt").write_bytes("Flöde på Söder ".encode() + b"Malm\xf6\x00\x00\x1a")
    assert read_text(tmp_path / "a.txt") == "Flöde på Söder Malmö"


def test_what_is_no_text_file(tmp_path):
    (tmp_path / "demand.csv").write_bytes(bytes(range(256)))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(301_000_000)
    for name, cause in [
        ("demand.csv", "not a text file"),
        ("demnad.csv", "no such file. Did you mean 'demand.csv'"),
        (".", "a folder"),
        ("huge.csv", "the limit is 300 MB"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


def test_importing_the_readers_leaves_pandas_alone():
    code = "import sys, pumptwin.twin.readers; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
