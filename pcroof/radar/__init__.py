"""Buildings from tomographic radar (TomoSAR) clouds: the axis of the error, ghosts, footprints and heights."""
