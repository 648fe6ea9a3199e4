"""Replies as Braket (JSON) and as S3 and STS (XML) spell them."""

import json
from typing import Any, NamedTuple


class Reply(NamedTuple):
    status: int
    body: bytes = b""
    headers: tuple[tuple[str, str], ...] = ()


def json_reply(document: Any, status: int = 200) -> Reply:
    return Reply(status, json.dumps(document).encode(), (("Content-Type", "application/json"),))


def braket_error(status: int, code: str, message: str) -> Reply:
    reply = json_reply({"message": message}, status)
    return reply._replace(headers=(*reply.headers, ("x-amzn-ErrorType", code)))


def s3_error(status: int, code: str, message: str) -> Reply:
    return Reply(status, f"<Error><Code>{code}</Code><Message>{message}</Message></Error>".encode())


def identity(account: str) -> Reply:
    body = f"<Account>{account}</Account><Arn>arn:aws:iam::{account}:root</Arn><UserId>{account}</UserId>"
    for tag in ("GetCallerIdentityResult", "GetCallerIdentityResponse"):
        body = f"<{tag}>{body}</{tag}>"
    return Reply(200, body.encode())
