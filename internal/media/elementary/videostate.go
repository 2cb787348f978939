package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/flood"
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/reorder"
	"github.com/vc4kit/vc4kit/sdk"
)

// videoTimer gives pictures their times. It takes them in (video.go), and finds the PTS of
// each (pts.go) and then its DTS (dts.go). All times are in ticks of timescale, on the
// timeline of the stamps. Stamps are used without conversion: where there are any, timescale
// is 90 kHz.
type videoTimer struct {
	// entries is the assembler's queue.
	entries *queue.Ring[entry]
	// popped counts the entries that have left it, and so is the id of its first.
	popped int64
	config *Config
	// timescale is the ticks a second: 90 kHz in a container. For raw video it is zero until it
	// has been chosen.
	timescale int64
	// repairs limits the warnings of times that had to be changed.
	repairs flood.Count

	rate       frameRate
	reordering reordering
	videoRun
}

// frameRate is what is known of the pace of the pictures. A seek keeps it.
type frameRate struct {
	// current is the frames a second, or zero while that is unknown.
	current sdk.Ratio
	// stated says that current comes from the caller or a header, and was not measured.
	stated bool
	// unconfirmed is a much slower rate of the last header, until stamps bear it out.
	unconfirmed sdk.Ratio
	// pulldown says that some frame has been shown for more than two fields.
	pulldown bool
}

// reordering is what is known of how decoding order differs from presentation order. A seek
// keeps it.
type reordering struct {
	// depth is the most slots that the stream has been seen, or said, to hold back.
	depth int
	// sawDTS says that some stamp has had a DTS before its PTS.
	sawDTS bool
	// derivesDTS says that pictures are reordered although no stamp has had such a DTS. The muxer
	// has then left them out, and even a picture with a stamp gets a derived one.
	derivesDTS bool
	// warned says that the caller has been told of derivesDTS.
	warned bool
}

// videoRun is the state that a seek forgets.
type videoRun struct {
	input        videoInput
	stamps       stampHistory
	presentation presentation
	decoding     decoding
}

// videoInput is how far the entries have come on their way to the window.
type videoInput struct {
	// accessUnits counts those added.
	accessUnits int64
	// lastCodedTime is the codedTime of the last picture added.
	lastCodedTime int64
	// flushed says that no entry follows on from those that wait.
	flushed bool
	// started says that a picture has entered the window.
	started bool
	// nextID is the id of the next entry for the window.
	nextID int64
	// slots counts those of all pictures that have entered the window.
	slots int64
}

// stampHistory is what the container's timestamps have said so far.
type stampHistory struct {
	// seen says that a picture has had a stamp.
	seen bool
	// lastDTS is that of the latest stamp, at 90 kHz.
	lastDTS int64
	// fieldsSince is the length of that stamp's picture and all added since, in fields.
	fieldsSince int64
	// droppedDTS is that of the latest stamp that was dropped because it may be that of a skipped
	// picture, at 90 kHz.
	droppedDTS int64
	// hasDropped says that there is such a stamp.
	hasDropped bool
}

// presentation puts pictures in presentation order, and times them.
type presentation struct {
	// window holds back the pictures that later ones may still be presented before.
	window reorder.Window[picture, *picture]
	// clock is the PTS of the next picture to leave the window, unless that has a stamp.
	clock fieldClock
	// last is the latest picture to have left the window.
	last picture
	// lastComparable says that no restart or leap has come since, so that the order of last can
	// be compared with that of new pictures.
	lastComparable bool
	// slotTimes has the presentation times from which decoding times are derived.
	slotTimes slotTimes
}

// decoding follows the times of pictures in decoding order.
type decoding struct {
	// clock is the countedDTS of the next picture to enter the window.
	clock fieldClock
	// lastDTS is that of the latest sample to have been given its times.
	lastDTS int64
	// hasLast says that there is such a sample.
	hasLast bool
}
