"""A stand-in for Braket, STS and S3 on the loopback interface, for practice without an AWS account."""

QUICK_ATOMS = 22  # above this, all the shots share one realisation of the noise
