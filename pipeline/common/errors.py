"""The failures a user can act on. The command line prints them without a traceback."""


class InputError(Exception):
    """A wrong call or bad input (exit status 2). The message names the file, the place and the cause."""


class RunError(Exception):
    """The call was right but the work could not be done (exit status 1)."""


class MissingInputError(InputError):
    """An input is absent or too poor for a meaningful forecast. The message names it."""
