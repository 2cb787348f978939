package lvf

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// A sample's record has no room for the fields that few samples have. They stand in a record
// of extras before it, which an earlier reader passes over.

func hasExtras(s *sdk.Sample) bool {
	return len(s.Extension) > 0 || slices.ContainsFunc(s.Parts, func(p sdk.Part) bool {
		return p.HasPriorityLayer || p.PriorityLayer != 0 || p.PriorityOverridden
	})
}

// appendExtras appends the body of a record of extras.
func appendExtras(b []byte, s *sdk.Sample) []byte {
	for _, p := range s.Parts {
		b = appendNumbers(b, bit(p.HasPriorityLayer), int64(p.PriorityLayer), bit(p.PriorityOverridden))
	}
	return append(b, s.Extension...)
}

// parseExtras adds the extras to s, and reports whether body has them for all its parts.
func parseExtras(body []byte, s *sdk.Sample) bool {
	r := numbers{rest: body}
	for i := range s.Parts {
		p := &s.Parts[i]
		p.HasPriorityLayer, p.PriorityLayer, p.PriorityOverridden = r.next() != 0, uint8(r.next()), r.next() != 0
	}
	s.Extension = r.rest
	return !r.failed
}
