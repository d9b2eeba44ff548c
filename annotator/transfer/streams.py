"""Downloads that are made while they are sent."""

from collections.abc import Generator, Iterator

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

PIECE = 2**18


def started(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes in larger pieces. The first is made now, while an error can still be told."""

    def gathered() -> Generator[bytes, None, None]:
        try:
            piece = _next_piece(pieces)
            yield b""
            while piece:
                yield piece
                piece = _next_piece(pieces)
        finally:
            if isinstance(pieces, Generator):
                pieces.close()

    stream = gathered()
    next(stream)
    return stream


def _next_piece(pieces: Iterator[bytes]) -> bytes:
    gathered = bytearray()
    for piece in pieces:
        gathered += piece
        if len(gathered) >= PIECE:
            break
    return bytes(gathered)


def attachment(pieces: Iterator[bytes], name: str, media_type: str) -> StreamingHttpResponse:
    response = StreamingHttpResponse(pieces, content_type=media_type)
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response
