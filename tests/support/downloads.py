import csv
import io


def csv_rows(response):
    """Return a downloaded CSV's rows, by heading."""
    text = b"".join(response.streaming_content).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))
