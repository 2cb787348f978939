package avc

// boundary finds the first slice of each access unit (§7.4.1.2.4, §G.7.4.1.2.4).
type boundary struct {
	// last is the NAL unit header of the last slice that is not redundant.
	last Header
	// id identifies that slice's picture.
	id pictureID
	// hasFirstMB says that the slices with its dependency and quality id have included the
	// picture's first macroblock.
	hasFirstMB bool
	// ended says that an end of sequence or of stream has come since.
	ended bool
}

// startsAccessUnit reports whether s is the first slice of a new access unit.
//
// A change of PPS alone does not count, since encoders do use several in one picture. A first
// macroblock that comes twice does count. That also finds the place where two streams were
// joined whose headers happen to agree.
func (b *boundary) startsAccessUnit(s *slice) bool {
	switch {
	case b.ended:
		return true
	case s.redundant && s.Dependency == b.last.Dependency:
		return false
	case s.dq() < b.last.dq():
		return true
	case s.Extended && b.last.Extended && s.Temporal != b.last.Temporal:
		return true // All layers of an access unit have one temporal id.
	case s.Dependency != b.last.Dependency:
		return false
	case s.sps != nil && s.pictureID != b.id:
		return true
	}
	return s.Quality == b.last.Quality && b.hasFirstMB && s.opensPicture()
}

// noteSlice records a slice that is added to an access unit. first says that it is the first.
func (b *boundary) noteSlice(s *slice, first bool) {
	if s.redundant && !first && s.Dependency == b.last.Dependency {
		return
	}
	opened := b.hasFirstMB && !first && s.dq() == b.last.dq()
	*b = boundary{last: s.Header, id: s.pictureID, hasFirstMB: opened || s.opensPicture()}
}
