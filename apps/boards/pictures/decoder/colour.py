import io
import struct
from collections.abc import Mapping
from typing import Any

from PIL import Image, ImageCms

# Red, green and blue as XYZ under D50, by the number that HEIF files give their primaries.
DISPLAY_P3, REC_2020 = 12, 9
_PRIMARIES = {
    DISPLAY_P3: ((0.5151, 0.2412, -0.0011), (0.2920, 0.6922, 0.0419), (0.1571, 0.0666, 0.7841)),
    REC_2020: ((0.6734, 0.2790, -0.0019), (0.1656, 0.6753, 0.0300), (0.1251, 0.0456, 0.7969)),
}


def to_srgb(image: Image.Image, info: Mapping[Any, Any]) -> Image.Image:
    primaries = info.get("nclx_profile", {}).get("color_primaries")
    profile = info.get("icc_profile") or (primaries in _PRIMARIES and icc_profile_for(primaries))
    if profile:
        try:
            srgb = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(
                image, io.BytesIO(profile), srgb, outputMode="RGB"
            )
            if converted is not None:
                return converted
        except ImageCms.PyCMSError:
            pass  # a broken profile is no reason to refuse the photo
    return image.convert("RGB")


def icc_profile_for(primaries: int) -> bytes:
    """Build an ICC profile for a file that only names its primaries.

    It is sRGB's profile, with those primaries swapped in.
    """
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    for tag, xyz in zip((b"rXYZ", b"gXYZ", b"bXYZ"), _PRIMARIES[primaries], strict=True):
        (offset,) = struct.unpack_from(">I", profile, profile.index(tag, 132) + 4)
        struct.pack_into(">3i", profile, offset + 8, *(round(value * 65536) for value in xyz))
    return bytes(profile)
