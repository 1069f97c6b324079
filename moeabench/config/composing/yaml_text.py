"""Decodes YAML files as editors save them."""

import contextlib
import re
from pathlib import Path

import yaml

from moeabench.errors import InputError
from moeabench.text_files import encoding_of, tidy

_UNKNOWN = "\ufffd"


def read_text(path: Path) -> str:
    """Comments may be in any code page."""
    data = path.read_bytes()
    encoding = encoding_of(data)
    try:
        return tidy(data.decode(encoding))
    except UnicodeDecodeError as error:
        # Bytes of a code page can happen to spell a control character or a line separator.
        text = tidy(re.sub("[\x80-\x9f\u2028\u2029\ufffe\uffff]", _UNKNOWN, data.decode(encoding, "replace")))
        line = _first_unknown_value(text) if encoding == "utf-8-sig" else data[: error.start].count(b"\n") + 1
        if line:
            raise InputError(f"{path}, line {line}: the text is not {error.encoding}; save it as UTF-8") from None
        return text


def _first_unknown_value(text: str) -> int | None:
    """The line of the first undecoded byte outside the comments. Its meaning would be a guess."""
    with contextlib.suppress(yaml.YAMLError):  # parsing reports that
        for token in yaml.scan(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            if _UNKNOWN in str(getattr(token, "value", "")):
                return text.count("\n", 0, text.index(_UNKNOWN, token.start_mark.index)) + 1
    return None
