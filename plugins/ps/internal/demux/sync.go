package demux

import (
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/program"
)

// isPadding reports whether b is only the zeros or ones that fill up sectors.
func isPadding(b []byte) bool {
	for _, c := range b {
		if c != 0 && c != 0xFF {
			return false
		}
	}
	return true
}

// item is a pack header, an end code or a packet, from its start code on.
type item struct {
	// data is valid until the input is read again.
	data []byte
	// offset is where it starts in the input.
	offset int64
	// missing is how many bytes it lacks, being cut short by the end of the input
	// or by a pack header.
	missing int
}

// reader finds the items in the input.
type reader struct {
	in *program.Input
	// inSync says that the window starts where an item is due.
	inSync bool
	// skippedJunk says that the last call of next passed over more than padding.
	skippedJunk bool
	// longest is the size of the longest item that was found to hold no pack header.
	longest int
}

// peek is Input.Peek, but takes the end of the input for no error.
func (r *reader) peek(n int) ([]byte, error) {
	window, err := r.in.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return window, err
}

// next moves to the next item and returns it. It gives io.EOF at the end of the
// input, or where it has searched as far as end.
func (r *reader) next(end int64) (item, error) {
	r.skippedJunk = false
	for {
		window, err := r.peek(pes.PackSizeMPEG2)
		if err != nil {
			return item{}, err
		}
		if size := itemSize(window); size > 0 {
			if window, err = r.peek(size + codeSize); err != nil {
				return item{}, err
			}
			if it, ok := r.accept(window, size); ok {
				r.inSync = true
				return it, nil
			}
		}
		if len(window) == 0 || r.in.Offset() >= end {
			return item{}, io.EOF
		}
		r.skip(window)
	}
}

// accept returns the item that starts the window, unless it may well be a start
// code that payload happens to hold.
func (r *reader) accept(window []byte, size int) (item, bool) {
	it := item{data: window[:min(size, len(window))], offset: r.in.Offset()}
	if len(window) == size || startsItem(window[len(it.data):]) && window[3] != pes.CodeEnd {
		// The input ends with it, or another item follows.
		r.cutAtInnerPack(&it, window)
		return it, r.inSync || window[3] != pes.CodeEnd
	}
	if !r.inSync && window[3] != pes.CodePack {
		return it, false
	}
	// No item follows. Unless padding does, this one may be cut short by a new pack.
	if after := window[len(it.data):]; len(after) < codeSize || !isPadding(after[:codeSize]) {
		it.data = it.data[:firstPack(window, len(it.data))]
	}
	it.missing = size - len(it.data)
	r.cutAtInnerPack(&it, window)
	return it, true
}

// cutAtInnerPack ends an item at a pack header inside it. Where packs have one size, a wrong
// length can end just where a later item starts, and so look right. To keep that cheap, only
// an item that is longer than any before it is searched.
func (r *reader) cutAtInnerPack(it *item, window []byte) {
	if size := len(it.data); size > r.longest {
		if it.data = it.data[:firstPack(window, size)]; len(it.data) == size {
			r.longest = size
		}
		it.missing += size - len(it.data)
	}
}

// firstPack returns where a pack header starts within an item, or else its size.
func firstPack(b []byte, size int) int {
	for at := pes.PrefixSize; at < size; at += startcode.Len {
		n := startcode.Index(b[at:size])
		if n < 0 {
			break
		}
		if at += n; startsItem(b[at:]) && b[at+3] == pes.CodePack && pes.ParsePack(b[at:]).Size > 0 {
			return at
		}
	}
	return size
}

// skip moves on to the next start code prefix.
func (r *reader) skip(window []byte) {
	n := 1 + startcode.Index(window[1:])
	if n == 0 {
		n = max(1, len(window)-startcode.Len+1)
	}
	if !isPadding(window[:n]) {
		r.skippedJunk, r.inSync = true, false
	}
	r.in.Discard(n)
}

// each calls visit with the items that start before end, until it reports false.
func (r *reader) each(end int64, visit func(item) bool) error {
	for {
		it, err := r.next(end)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil || it.offset >= end || !visit(it) {
			return err
		}
		r.in.Discard(len(it.data))
	}
}
