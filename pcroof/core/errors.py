"""What pcroof raises and warns with."""


class PcroofError(Exception):
    """The base of every error that pcroof raises on purpose."""


class InputError(PcroofError, ValueError):
    """The input cannot serve. The message gives the file, if there is one, and the cause."""


class SettingError(PcroofError, ValueError):
    """A setting has a value that means nothing."""


class OutputError(PcroofError):
    """An output cannot be written. The message gives the file and the cause."""


class PcroofWarning(UserWarning):
    """The work went on, under an assumption that the user should know of."""
