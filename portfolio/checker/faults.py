"""Why a certificate is not accepted."""


class Rejected(Exception):
    """A line of the proof is wrong."""


class NotKnown(Rejected):
    """A line may well be right in the VeriPB format, but this checker cannot tell."""
