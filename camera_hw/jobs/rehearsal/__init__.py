"""A stand-in for Braket, STS and S3 on the loopback interface, for practice without an AWS account."""
