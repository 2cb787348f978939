package sdk

// VideoHolder is a [Muxer] that says whether its format holds video. If it does, a
// copy that loses all the video of its input is an error. A muxer that does not say,
// or that is in a plugin's process, is taken to hold video, unless it has refused every
// video that it was offered.
type VideoHolder interface {
	// HoldsVideo reports whether the format holds video of any codec.
	HoldsVideo() bool
}
