"""What a picture may take, and the refusals that the decoder reports to its parent."""

MB = 1024 * 1024
MAX_BYTES = 20 * MB
MAX_MEGAPIXELS = 110
# Caps on a decoder's address space. An ordinary phone photo fits the first.
SMALL_MEMORY = 224 * MB
LARGE_MEMORY = 736 * MB
# Python, the libraries, the file itself and the reduced picture.
_OVERHEAD = 120 * MB


class RefusalError(Exception):
    """A picture that was not decoded. Its arguments are a code and the details for its message."""


def check_size(kind: str, size: tuple[int, int], *, bytes_per_pixel: float, memory: int) -> None:
    """Refuse a picture whose header shows that it cannot be decoded in this much memory."""
    pixels = size[0] * size[1]
    megapixels = int((LARGE_MEMORY - _OVERHEAD) / bytes_per_pixel / 1e6)
    if megapixels < MAX_MEGAPIXELS and pixels > megapixels * 1e6:
        raise RefusalError("too_many_pixels_for_kind", kind, megapixels)
    if pixels > MAX_MEGAPIXELS * 1e6:
        raise RefusalError("too_many_pixels")
    if _OVERHEAD + pixels * bytes_per_pixel > memory:
        raise RefusalError("out_of_memory")
