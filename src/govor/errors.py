"""Errors that the user can put right. The command line prints them without a traceback."""

from os import PathLike

_LONGEST_MESSAGE = 1500


class GovorError(Exception):
    """A failure whose message is meant for the user.

    >>> govor.Pruning(beam=-1)
    Traceback (most recent call last):
    govor.errors.GovorError: beam must be positive, not -1
    """


class RunError(GovorError):
    """A failure of the disk or the cluster, and not of any input: the same command may yet succeed."""


class InputError(GovorError):
    """A fault in a file, at a line (counted from 1) or under an archive key.

    >>> print(InputError("lexicon.txt", "the word 'да' has no phones", line=7))
    lexicon.txt:7: the word 'да' has no phones
    """

    def __init__(
        self, path: str | PathLike[str], cause: str, line: int | None = None, key: str | None = None
    ) -> None:
        super().__init__(path, cause, line, key)
        self.path, self.cause, self.line, self.key = path, cause, line, key

    def __str__(self) -> str:
        line = "" if self.line is None else f":{self.line}"
        key = "" if self.key is None else f": key '{self.key}'"
        return printable(f"{self.path}{line}{key}: {self.cause}")


def printable(message: str) -> str:
    """One line of bounded length, whatever it quotes from a file. Control characters are spelt out."""
    if len(message) > _LONGEST_MESSAGE:
        message = f"{message[: _LONGEST_MESSAGE // 2]} ... {message[-_LONGEST_MESSAGE // 3 :]}"
    if message.isprintable():
        return message
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in message)
