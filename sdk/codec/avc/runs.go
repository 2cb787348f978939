package avc

import (
	"iter"

	"github.com/vc4kit/vc4kit/sdk"
)

// Runs yields each NAL unit of data with its length still before it. A prefix
// unit and the unit that it describes are one run, of the latter's type. The
// runs cover all of data: bytes that are no NAL unit have the type 0.
func Runs(data []byte) iter.Seq2[Header, []byte] {
	return func(yield func(Header, []byte) bool) {
		for left := data; len(left) > 0; {
			h, size := firstRun(left)
			if !yield(h, left[:size]) {
				return
			}
			left = left[size:]
		}
	}
}

func firstRun(data []byte) (h Header, size int) {
	h, size = firstHeader(data)
	if h.Type == TypePrefix && size < len(data) {
		if next, more := firstHeader(data[size:]); next.takesPrefix() {
			return next.withPrefix(h), size + more
		}
	}
	return h, size
}

func firstHeader(data []byte) (h Header, size int) {
	nal, _, err := CutNAL(data)
	if err != nil {
		return Header{}, len(data)
	}
	if len(nal) > 0 {
		h, _ = ParseHeader(nal) // A broken extension leaves the plain header.
	}
	return h, LengthSize + len(nal)
}

// AppendParts appends parts that label all of data from its NAL unit headers.
// Neighbours with equal labels make one part, and a unit that is neither a
// slice nor SEI goes with the one before it.
func AppendParts(dst []sdk.Part, data []byte) []sdk.Part {
	first := len(dst)
	for h, run := range Runs(data) {
		part := sdk.Part{Temporal: h.Temporal, Quality: h.Quality, Priority: h.Priority, Discardable: h.Discardable}
		if h.Type == TypeSEI {
			part.Kind = sdk.PartUserData
		}
		if len(dst) > first {
			last := &dst[len(dst)-1]
			part.Size = last.Size
			if part == *last || h.Type != TypeSEI && !h.Type.hasSliceHeader() {
				last.Size += len(run)
				continue
			}
		}
		part.Size = len(run)
		dst = append(dst, part)
	}
	return dst
}
