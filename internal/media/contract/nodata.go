package contract

// NoData is why a stream is unreadable that its program announces, and of which the input
// has not one packet. To leave it out loses nothing.
const NoData = "it holds no data"
