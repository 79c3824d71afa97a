"""What historians write in a quality column, and which of it means a good value."""

import re

from .names import has_word, words_of

GOOD_FLAGS = "good isgood valid isvalid validity gültig"
"""Headings under which true or 1 marks a good value."""
BAD_FLAGS = "bad isbad questionable suspect invalid uncertain"
"""Headings under which true or 1 marks a bad one."""

_GOOD = re.compile(
    r"good|ok(ay)?\b|valid|true|yes|y$|normal|no ?(error|fault)|gut|god|goed|bon|buen|buon|$"
)
_BAD = re.compile(
    r"bad|uncertain|invalid|false|no\b|n$|not|questionable|suspect|err|fail|fault|comm|stale"
    r"|gated|n/?a$|missing|off ?(line|scan)|out ?of|i/o|schlecht|unsicher|ungültig|mauvais|mal[oa]"
    r"|dålig|slecht"
)
_YES = {"true": True, "yes": True, "y": True, "1": True, "-1": True, "wahr": True}
_NO = dict.fromkeys(["false", "no", "n", "0", "falsch"], False)
_DA_GOOD = range(192, 220)
_DA_HEADING = re.compile(r"opc(?!ua)|qualitydetail|integrity")
_UA_UNCERTAIN = 0x40000000  # OPC UA's top two bits: 00 is good, 01 uncertain and 10 bad
_WINCC_GOOD = 0x80


def verdicts(heading: str, entries: list[str]) -> dict[str, bool | None]:
    """Tell for each of a column's `folded` entries whether it is good: None if that is unknown.

    Numbers are judged together, since 0 is bad in classic OPC and good in OPC UA.
    """
    codes = {entry: code for entry in entries if (code := code_of(entry)) is not None}
    flags = _YES | _NO
    if has_word(heading, BAD_FLAGS):
        return {e: not flags[e] if e in flags else _in_words(e) for e in entries}
    if has_word(heading, GOOD_FLAGS) and not set(codes.values()) & set(_DA_GOOD):
        return {e: flags.get(e, codes[e] == 1 if e in codes else _in_words(e)) for e in entries}
    good = _good_codes(heading, set(codes.values()))
    return {
        entry: _in_words(entry)
        if entry not in codes
        else (None if good is None else codes[entry] in good)
        for entry in entries
    }


def code_of(entry: str) -> int | None:
    """Read a status code: `192`, `192.0`, `0xC0` or `16#C0`. A negative one is a 32-bit word."""
    if whole := re.fullmatch(r"(-?\d{1,10})(?:[.,]0+)?", entry):
        return int(whole[1]) % 2**32
    hexadecimal = re.fullmatch(r"(?:0x|16#)([\da-f]{1,8})", entry)
    return int(hexadecimal[1], 16) if hexadecimal else None


def is_flag(entry: str) -> bool:
    """Tell whether a `folded` entry is a yes or a no."""
    return entry in _YES or entry in _NO


def speak_of_quality(entries: list[str]) -> bool:
    """Tell whether the `folded` entries of a `Status` are about values, and not about a pump."""
    codes = {code for code in map(code_of, entries) if code is not None}
    worded = any(re.match(r"good|bad|ok\b|(in)?valid", entry) for entry in entries)
    return worded or (len(entries) <= 12 and (192 in codes or _is_ua(codes) or _is_pi(codes)))


def _good_codes(heading: str, codes: set[int]) -> set[int] | None:
    joined = "".join(words_of(heading))
    if codes & set(_DA_GOOD):
        return set(_DA_GOOD)
    if _is_ua(codes) or (codes == {0} and re.search("statuscode|opcua", joined)):
        return {code for code in codes if code < _UA_UNCERTAIN}
    if _is_pi(codes):
        return {0}
    if _DA_HEADING.search(joined) and codes - {0, 1}:
        return set(_DA_GOOD)
    if _WINCC_GOOD in codes and max(codes) < 192:
        return set(range(_WINCC_GOOD, 192))
    if 100 in codes and codes <= {0, 100}:  # iFIX gives the percentage that is good
        return {100}
    return None


def _is_ua(codes: set[int]) -> bool:
    """OPC UA's codes stand in the upper half of the word, with a few flags in the lower."""
    shaped = all(code < 0xC0000000 and code & 0xF000 == 0 for code in codes)
    return shaped and any(code >= _UA_UNCERTAIN for code in codes)


def _is_pi(codes: set[int]) -> bool:
    """PI's status is 0, or minus the number of a system state, from 193 to 320."""
    states = codes - {0}
    return bool(states) and all(193 <= 2**32 - code <= 320 for code in states)


def _in_words(entry: str) -> bool | None:
    words = re.sub(r"^(0x[\da-f]+|\d+)\W+(?=[a-z])|^(opc_?)?(quality|qual)[_ .]", "", entry)
    return True if _GOOD.match(words) else False if _BAD.match(words) else None
