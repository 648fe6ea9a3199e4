"""Places on AWS as a user writes them: a task's ARN, and the s3:// address of results or their folder."""

import re
from dataclasses import dataclass

from camera_hw.errors import InputError, printable

DEFAULT_PREFIX = "camera-hw"
MAX_PREFIX = 974  # an S3 key has 1024 bytes, and Braket adds /TASK-UUID/results.json

_START = r"arn:aws[a-z-]*:|s3://"
_TASK = r"arn:aws[a-z-]*:braket:([a-z0-9][a-z0-9-]*[a-z0-9]):([0-9]{12}):quantum-task/[A-Za-z0-9_-]+"
_OBJECT = r"(?i:s3)://([a-z0-9][a-z0-9.-]{1,61}[a-z0-9])(?:/(.*))?"


@dataclass(frozen=True, kw_only=True)
class Address:
    """Either `arn` and `account`, or `bucket` and `key`. A bucket's `region` may be unknown."""

    arn: str = ""
    account: str = ""
    bucket: str = ""
    key: str = ""
    region: str | None = None

    @property
    def task_name(self) -> str:
        return (self.arn or self.key.removesuffix("/results.json")).rpartition("/")[2]

    @property
    def rehearsal(self) -> bool:
        return bool(re.fullmatch("rehearsal-[0-9a-f-]{36}", self.task_name))

    def __str__(self) -> str:
        return printable(self.arn or f"s3://{self.bucket}/{self.key}")


def is_address(text: str) -> bool:
    """Whether text is meant as an ARN or an S3 address, well formed or not, and so not as a file's name."""
    return isinstance(text, str) and bool(re.match(_START, text.strip(), re.IGNORECASE))


def parse_addresses(text: str) -> list[Address]:
    """One address, or several with commas or white space between them."""
    words = re.split(rf"[,\s]+(?={_START})", text.strip().rstrip(","), flags=re.IGNORECASE)
    return list(dict.fromkeys(map(_parse, words)))


def _parse(text: str) -> Address:
    if task := re.fullmatch(_TASK, text):
        return Address(arn=text, region=task[1], account=task[2])
    if found := re.fullmatch(_OBJECT, text):
        bucket, key = found[1], (found[2] or "").rstrip("/")
        usual = re.fullmatch(r"amazon-braket-([a-z]{2}(?:-[a-z]+)+-[0-9])-[0-9]{12}", bucket)
        key = key if key.endswith(".json") else f"{key}/results.json".lstrip("/")
        return Address(bucket=bucket, key=key, region=usual[1] if usual else None)
    other = re.match(r"arn:[^:]*:braket:[^:]*:[^:]*:(device|job|reservation)/", text)
    what = f"names a {other[1]}, not a task" if other else "is not the address of a task"
    raise InputError(
        f"{printable(text, 160)} {what}. Write arn:aws:braket:REGION:ACCOUNT:quantum-task/ID, "
        "or s3://BUCKET/PREFIX/ID for the folder of its results.json."
    )


def s3_location(url: str) -> tuple[str, str]:
    """The bucket and key prefix of s3://BUCKET/PREFIX."""
    if not (match := re.fullmatch(r"s3://([a-z0-9][a-z0-9.-]{1,61}[a-z0-9])(?:/(.*))?", str(url), re.DOTALL)):
        raise InputError(
            f"{printable(url, 80)} is not an S3 location. Write s3://BUCKET/PREFIX, with a bucket name of "
            "3 to 63 lower-case letters, digits, dots and hyphens."
        )
    prefix = (match[2] or "").strip("/") or DEFAULT_PREFIX
    if len(prefix) > MAX_PREFIX or re.search(r"""\.(/|$)|[{}\[\]<>\\|^~`%#"]|[^ -~]""", prefix):
        raise InputError(
            f"Braket does not take the S3 prefix {printable(prefix, 80)}. Use up to {MAX_PREFIX} ASCII "
            'characters, without ./ or any of {}[]<>\\|^~`%#".'
        )
    return match[1], prefix
