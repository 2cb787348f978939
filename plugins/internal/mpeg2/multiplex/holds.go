package multiplex

// HoldsVideo implements sdk.VideoHolder.
func (*Muxer) HoldsVideo() bool { return true }
