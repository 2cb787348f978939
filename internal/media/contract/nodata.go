package contract

// NoData is the Unreadable text of a stream that its program announces, but of which the
// input has no packet. To leave such a stream out loses nothing.
const NoData = "it holds no data"
