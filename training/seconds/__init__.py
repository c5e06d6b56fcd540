"""The two networks that judge the rhythm of each second from the waveform."""
