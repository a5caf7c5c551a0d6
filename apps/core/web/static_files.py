from typing import NoReturn

from whitenoise.storage import CompressedManifestStaticFilesStorage


class StaticFilesStorage(CompressedManifestStaticFilesStorage):
    def get_modified_time(self, name: str) -> NoReturn:
        """Give no time, so that collectstatic copies every file.

        It would keep a copy that is newer than its source, as the old version's is if it was
        collected after the new one was unpacked.
        """
        raise NotImplementedError
