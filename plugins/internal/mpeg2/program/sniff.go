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
	// Video shows what it is in its first headers, audio in several frames.
	videoHead, audioHead = 2 << 10, 16 << 10
	// sniffVotes is how many heads in a row make a possible codec a likely one.
	sniffVotes = 8
)

// sniff returns the codec that the payload ahead shows, if it is clear.
func (t *Track) sniff() *codec.Definition {
	sniffer := sniffer{table: t.p.Codecs, declared: t.codec, needed: sdk.Likely}
	if !t.unknown && t.declared.Unreadable != "" {
		sniffer.needed = sdk.Certain
	}
	var first int64
	var timed bool
	t.p.lookAhead(func(piece *Piece) bool {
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
	return sniffer.found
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
