"""Reading a picture that somebody sent, and drawing it anew.

Pages and reports show only such a copy, which holds pixels and nothing else of the file.
"""

import io
import threading
from typing import Literal, NamedTuple

from PIL import Image, ImageOps, UnidentifiedImageError

from curtail.core.errors import InputError
from curtail.service.errors import TooLargeError

MOST_PIXELS = 50_000_000  # as decoded: a JPEG is decoded at a fraction of its size

# Many cameras' JPEGs hold a second picture, which Pillow calls MPO.
_TYPES = {"JPEG": "image/jpeg", "MPO": "image/jpeg", "PNG": "image/png", "WEBP": "image/webp"}
_ONE_AT_A_TIME = threading.Lock()  # which bounds the memory


class Redrawn(NamedTuple):
    """A smaller copy of a picture, and the media type of the original."""

    data: bytes
    original_type: str


def redrawn(data: bytes, longest_side: int, format: Literal["JPEG", "PNG"]) -> Redrawn | None:
    """The picture upright and on white; `None` if the data is no JPEG, PNG or WebP."""
    too_large = TooLargeError(f"has over {MOST_PIXELS // 10**6} megapixels; scale it down", "file")
    try:
        with _ONE_AT_A_TIME, Image.open(io.BytesIO(data), formats=("JPEG", "PNG", "WEBP")) as found:
            found.draft(None, (longest_side, longest_side))
            if found.width * found.height > MOST_PIXELS:
                raise too_large
            copy = io.BytesIO()
            _flattened(found, longest_side).save(copy, format, quality=82)
            return Redrawn(copy.getvalue(), _TYPES[str(found.format)])
    except UnidentifiedImageError:
        return None
    except (TooLargeError, Image.DecompressionBombError):
        raise too_large from None
    except Exception:  # each of Pillow's decoders fails in its own way
        raise InputError(
            "is a picture that is damaged or cut short; save it again", "file"
        ) from None


def _flattened(picture: Image.Image, longest_side: int) -> Image.Image:
    ImageOps.exif_transpose(picture, in_place=True)
    if picture.mode.startswith("I;16"):  # from a microscope; converting it would clip to white
        picture = picture.point(lambda level: level / 257)
    picture = picture.convert("RGBA")
    picture.thumbnail((longest_side, longest_side))
    white = Image.new("RGB", picture.size, "white")
    white.paste(picture, mask=picture)
    return white
