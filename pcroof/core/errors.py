"""The exceptions and the warning that pcroof raises."""


class PcroofError(Exception):
    """The base of every error that pcroof raises on purpose."""


class InputError(PcroofError, ValueError):
    """An input cannot be used. The message gives the file, if there is one, and the cause."""


class SettingError(PcroofError, ValueError):
    """A setting has an invalid value."""


class OutputError(PcroofError):
    """An output cannot be written. The message gives the file and the cause."""


class PcroofWarning(UserWarning):
    """The work continued under an assumption that the user should know of."""
