"""boto3's failures, sorted by what may be done next and worded with the mend."""

from collections.abc import Iterable
from typing import Literal

from botocore import exceptions

from camera_hw.errors import RunError, printable

# Every kind but "unclear" proves that the request had no effect.
Kind = Literal["throttled", "unclear", "credentials", "missing", "refused"]

SIGN_IN = (
    "Sign in with `aws configure` or `aws sso login`, or choose a profile with --profile or AWS_PROFILE. "
    "`submit --dry-run` and `submit --rehearse` need no account."
)
_THROTTLED = {"ThrottlingException", "Throttling", "TooManyRequestsException", "RequestLimitExceeded"}
_EXPIRED = {"ExpiredToken", "ExpiredTokenException", "RequestExpired", "TokenRefreshRequired"}
_INVALID = {
    "InvalidClientTokenId", "UnrecognizedClientException", "InvalidAccessKeyId", "InvalidToken",
    "SignatureDoesNotMatch", "InvalidSignatureException", "IncompleteSignature", "RequestTimeTooSkewed",
    "IncompleteSignatureException",
}  # fmt: skip
_MENDS = {
    "ValidationException": "Mend what it names: the program, bucket or reservation, or a spending limit.",
    "ServiceQuotaExceededException": "Wait for other tasks to finish, or raise the quota in Service Quotas.",
    "DeviceOfflineException": "The device is offline. Try again when the Braket console shows it online.",
    "DeviceRetiredException": "The device is retired. Build the program for another with --device.",
    "ResourceNotFoundException": "Check the ARN in the Braket console.",
    "BucketAlreadyExists": "Another account owns that name. Name a bucket of yours with --s3.",
    "NoSuchBucket": "Check that the bucket still exists in this account.",
    "NoSuchKey": "Try again later, and check that no rule of the bucket removes or moves it.",
    "InvalidObjectState": "Restore the object from its archive in the S3 console.",
}


class ServiceError(RunError):
    """A failed call to AWS. `code` is the service's name for it."""

    def __init__(self, message: str, kind: Kind, code: str = "") -> None:
        super().__init__(message)
        self.kind, self.code = kind, code

    @property
    def transient(self) -> bool:
        return self.kind in ("throttled", "unclear")


def explained(error: Exception, action: str, secrets: Iterable[str] = ()) -> ServiceError:
    """`action` is the permission that the call needs, such as "braket:GetDevice"."""
    if isinstance(error, exceptions.ClientError):
        return _from_reply(error, action, secrets)
    if isinstance(error, exceptions.ParamValidationError):
        return ServiceError(f"boto3 will not send {action}: {printable(error, 300)}. Upgrade it.", "refused")
    # Only the class is named from here on: the text may quote a header or a credential helper's output.
    name = type(error).__name__
    if any(word in name for word in ("Credential", "Token", "SSO", "Login", "MFA", "Config")):
        return ServiceError(
            f"The AWS credentials are missing, expired or unusable ({name}). {SIGN_IN}", "credentials"
        )
    return ServiceError(
        f"{action} got no usable reply ({name}). Check the network and any proxy, then try again.", "unclear"
    )


def _from_reply(error: exceptions.ClientError, action: str, secrets: Iterable[str]) -> ServiceError:
    details = error.response.get("Error") or {}
    status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode") or 500
    code, text = (
        printable(details.get("Code") or status, 80),
        str(details.get("Message") or "no reason given"),
    )
    if code in _EXPIRED:
        return ServiceError(f"The AWS credentials have expired ({code}). {SIGN_IN}", "credentials", code)
    if code in _INVALID:  # these replies quote the signed request, session token included
        message = f"AWS does not accept the credentials ({code}); check the computer's clock too. {SIGN_IN}"
        return ServiceError(message, "credentials", code)
    for secret in secrets:
        text = text.replace(secret, "…")
    kind: Kind
    if code in _THROTTLED or status == 429:
        kind, mend = "throttled", "AWS is throttling requests. Wait a minute, then try again."
    elif not 400 <= status < 500 or status == 408:
        kind, mend = "unclear", "The fault is on AWS's side. Try again later."
    elif status in (401, 403) or code.startswith("AccessDenied"):
        kind, mend = "refused", f"Ask your AWS administrator for the permission {action}."
        if action == "braket:CreateQuantumTask":
            mend += (
                " It also needs braket:TagResource, and third-party devices enabled in the Braket console."
            )
    else:
        kind, mend = (
            "missing" if status == 404 else "refused",
            _MENDS.get(code, "Check it in the AWS console."),
        )
    return ServiceError(
        f"{action} failed with {code}: {printable(text, 600).rstrip('.')}. {mend}", kind, code
    )
