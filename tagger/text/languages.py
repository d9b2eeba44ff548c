"""Language codes."""


def base_language(code: str) -> str:
    """The language without its region or script: "pt-BR" and "PT_br" are "pt"."""
    return code.strip().replace("_", "-").partition("-")[0].lower()
