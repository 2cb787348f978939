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
	watch := lookaheadTimer{maxSilence: sniffTime}
	if !t.p.in.seekable {
		watch.maxSilence = liveSniffSilence
	}
	t.sniffedFrom = t.offset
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
		if piece.Track != t {
			return true
		}
		t.sniffedTo = piece.Offset
		return sniffer.add(piece)
	})
	sniffer.judge()
	return sniffer.found, sniffer.found != nil || sniffer.votes > 0 || sniffer.sawSlices || sniffer.examined < videoHead
}

// lookaheadTimer ends a look ahead for a track that may be sparse, whose own packets may
// never come. Its times are at 90 kHz, unwrapped from start.
type lookaheadTimer struct {
	// maxSilence is the longest wait for the track's next piece.
	maxSilence int64
	// running says that a time source has been found.
	running bool
	// timeSource is the first other track that gave a time, or nil for the clock references.
	timeSource *Track
	// start is its first time.
	start int64
	// now is its latest.
	now int64
	// lastPiece is what now was at the track's last piece.
	lastPiece int64
}

// allows takes the next piece, and reports whether the look for t may go on.
func (w *lookaheadTimer) allows(piece *Piece, t *Track) bool {
	switch tellsTime := piece.Track == nil || piece.Timed && !piece.Track.Sparse(); {
	case piece.Track == t:
		w.lastPiece = w.now
	case tellsTime && !w.running:
		w.running, w.timeSource, w.start, w.now, w.lastPiece = true, piece.Track, piece.DTS, piece.DTS, piece.DTS
	case tellsTime && piece.Track == w.timeSource:
		w.now = timeline.Nearest(piece.DTS, w.now)
	}
	return max(w.now-w.start, w.start-w.now) <= sniffTime && w.now-w.lastPiece <= w.maxSilence
}

// sniffer examines a track's payload from the starts of its PES packets.
type sniffer struct {
	table codec.Table
	// declared is the codec that the signalling names.
	declared *codec.Definition
	// found is the one that the payload has shown, or nil.
	found *codec.Definition
	// needed is how sure one head must be to overrule declared.
	needed sdk.Confidence
	// head is payload from the start of a PES packet on.
	head []byte
	// limit is the most bytes that head takes.
	limit int
	// judged is how many bytes head had when it was last examined.
	judged int
	// examined counts the bytes of all examinations.
	examined int
	// candidate is the codec that the last matching head was like.
	candidate sdk.Codec
	// votes counts the matching heads in a row that were like it.
	votes int
	// sawSlices says that the payload has had the slices of MPEG video, if not its headers.
	sawSlices bool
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
	s.sawSlices = s.sawSlices || hasSlices(piece.Payload)
	s.head = append(s.head, piece.Payload[:min(len(piece.Payload), s.limit-len(s.head))]...)
	if len(s.head) == s.limit {
		s.judge()
	}
	return s.found == nil && s.examined < sniffBudget
}

func (s *sniffer) judge() {
	if s.found != nil || len(s.head) == s.judged {
		return
	}
	s.judged, s.examined = len(s.head), s.examined+len(s.head)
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
