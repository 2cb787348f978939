package mux

// HoldsVideo implements sdk.VideoHolder.
func (*muxer) HoldsVideo() bool { return true }
