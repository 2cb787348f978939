package program

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

const (
	// A look at a track's payload ends after sniffTime, or sniffBudget bytes.
	sniffTime   = 2 * timeline.Second
	sniffBudget = 256 << 10
	// liveSniffSilence is how long a pipe waits for more of what may be a sparse stream.
	liveSniffSilence = 2 * timeline.Second / 5
	// Video shows what it is in its first headers, audio in several frames.
	videoHead, audioHead = 2 << 10, 16 << 10
	// sniffVotes is how many heads in a row make a possible codec a likely one.
	sniffVotes = 8
)

// sniff returns the codec that the payload ahead shows, if it is clear. resembles says
// that the payload is at least like some codec, or too little to tell.
func (t *Track) sniff() (found *codec.Definition, resembles bool) {
	sniffer := sniffer{table: t.p.Codecs, declared: t.codec, needed: sdk.Likely}
	if !t.unknown && (t.declared.Unreadable != "" || t.codec.IsOpaque()) {
		sniffer.needed = sdk.Certain
	}
	var first int64
	var timed bool
	watch := stopwatch{maxSilence: sniffTime}
	if !t.p.in.seekable {
		watch.maxSilence = liveSniffSilence
	}
	t.p.lookAhead(func(piece *Piece) bool {
		if t.Sparse() && !watch.allows(piece, t) {
			return false
		}
		if piece.Timed && piece.Track == t {
			if !timed {
				first, timed = piece.DTS, true
			}
			if timeline.Nearest(piece.DTS, first)-first > sniffTime {
				return false
			}
		}
		return piece.Track != t || sniffer.add(piece)
	})
	sniffer.judge()
	return sniffer.found, sniffer.found != nil || sniffer.votes > 0 || sniffer.sliced || sniffer.spent < videoHead
}

// stopwatch ends the look at a track that may be sparse, which its own packets cannot do.
// It goes by the first clock or other track that it sees.
type stopwatch struct {
	maxSilence int64
	running    bool
	witness    *Track
	// start and now are the witness's times, and heard is now at the track's last piece.
	start, now, heard int64
}

func (w *stopwatch) allows(piece *Piece, t *Track) bool {
	switch tellsTime := piece.Track == nil || piece.Timed && !piece.Track.Sparse(); {
	case piece.Track == t:
		w.heard = w.now
	case tellsTime && !w.running:
		w.running, w.witness, w.start, w.now, w.heard = true, piece.Track, piece.DTS, piece.DTS, piece.DTS
	case tellsTime && piece.Track == w.witness:
		w.now = timeline.Nearest(piece.DTS, w.now)
	}
	return max(w.now-w.start, w.start-w.now) <= sniffTime && w.now-w.heard <= w.maxSilence
}

// sniffer examines a track's payload from the starts of its PES packets.
type sniffer struct {
	table           codec.Table
	declared, found *codec.Definition
	needed          sdk.Confidence
	// head is payload from a start on, of which judged bytes have been examined.
	head          []byte
	limit, judged int
	spent         int
	candidate     sdk.Codec
	votes         int
	// sliced says that the payload has had the slices of MPEG video, if not its headers.
	sliced bool
}

// add takes the next piece, and reports whether more is needed.
func (s *sniffer) add(piece *Piece) bool {
	if piece.Start {
		isVideo := bytes.HasPrefix(piece.Payload, []byte{0, 0})
		renew := isVideo && len(piece.Payload) > startcode.Len || len(s.head) >= s.limit
		if renew || len(s.head) >= 2*s.judged {
			s.judge()
		}
		if renew {
			s.head, s.judged, s.limit = s.head[:0], 0, audioHead
			if isVideo {
				s.limit = videoHead
			}
		}
	}
	s.sliced = s.sliced || hasSlices(piece.Payload)
	s.head = append(s.head, piece.Payload[:min(len(piece.Payload), s.limit-len(s.head))]...)
	if len(s.head) == s.limit {
		s.judge()
	}
	return s.found == nil && s.spent < sniffBudget
}

func (s *sniffer) judge() {
	if s.found != nil || len(s.head) == s.judged {
		return
	}
	s.judged, s.spent = len(s.head), s.spent+len(s.head)
	name, confidence := s.table.Sniff(s.head)
	// Video between its key frames only ever looks possible, but does so each time.
	if confidence > sdk.NoMatch {
		if s.votes++; name != s.candidate {
			s.candidate, s.votes = name, 1
		}
	}
	switch {
	case confidence >= s.needed, s.needed == sdk.Likely && s.votes >= sniffVotes:
		s.found = s.table.Find(name)
	case confidence > sdk.NoMatch && s.table.Find(name).SameFamily(s.declared):
		s.found = s.table.Find(name)
	}
}

// hasSlices reports whether the start code of a slice in b follows that of the row above,
// or of the picture.
func hasSlices(b []byte) bool {
	prefix := []byte{0, 0, 1}
	for previous := -2; ; {
		_, rest, found := bytes.Cut(b, prefix)
		if !found || len(rest) == 0 {
			return false
		}
		if int(rest[0]) == previous+1 {
			return true
		}
		b, previous = rest, int(rest[0])
	}
}
