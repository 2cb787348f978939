package sdk

// EditFitter is a [Muxer] whose format has edit lists, and so can present less than it
// stores. A cut to any other muxer starts at a random access point, as does one to a
// muxer in a plugin's process.
type EditFitter interface {
	// FitEdits says that the streams' [Stream.Edits] may reach past their last samples,
	// and are to end with them. It is called before the first AddStream.
	FitEdits()
}
