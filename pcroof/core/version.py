"""The version of pcroof. Saved progress can be resumed only by the version that wrote it."""

VERSION = "0.3.0"
