"""The version of pcroof. Saved progress holds only for the version that wrote it."""

VERSION = "0.2.1"
