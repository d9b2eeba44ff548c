"""Language codes."""

import re

from tagger.errors import InputError


def checked_language(code: str) -> str:
    """The code in lower case, with two letters where it has them: "DEU_at" is "de-at"."""
    given = code.strip().lower().replace("_", "-")
    if len(given) > 35 or not re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{1,8})*", given):
        raise InputError(f"{code!r} is not a language code such as en, ar, zh or pt-BR.")
    base = base_language(given)
    if len(base) == 3:
        from langcodes import standardize_tag  # slow to import, and seldom needed

        return base_language(standardize_tag(base, macro=True)) + given[3:]
    return given


def base_language(code: str) -> str:
    """The language without its region or script: "pt-BR" and "PT_br" are "pt"."""
    return code.strip().replace("_", "-").partition("-")[0].lower()
