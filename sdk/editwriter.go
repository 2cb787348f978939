package sdk

// EditWriter is a [Muxer] whose format has edit lists, and so can present less than it
// stores. A cut to any other muxer starts at a random access point.
type EditWriter interface {
	// FitEdits says that the streams' [Stream.Edits] may reach past their last samples,
	// and are to end with them. It is called before the first AddStream.
	FitEdits()
}
