package multiplex

// store holds a track's waiting bytes in a ring, each packet's in one piece. In
// steady state it allocates nothing.
type store struct {
	ring []byte
	// The bytes in use are from head to tail, round the end if wrapped.
	head, tail int
	wrapped    bool
	// The last reservation is at tail, or at 0 if wrapping, and has room bytes.
	wrapping bool
	room     int
	// generation counts the rings. An outgrown one lives on in its packets.
	generation int
}

// extent is what free needs to know of a packet's place.
type extent struct {
	generation, end int
	wraps           bool
}

// reserve returns an empty slice with room for at least n bytes. Appending more
// is safe, and only costs an allocation.
func (s *store) reserve(n int) []byte {
	start, end := s.tail, len(s.ring)
	s.wrapping = false
	switch {
	case s.wrapped:
		end = s.head
	case end-start < n:
		start, end, s.wrapping = 0, s.head, true
	}
	if end-start < n {
		const least = 32 << 10
		*s = store{ring: make([]byte, max(2*len(s.ring), 2*n, least)), generation: s.generation + 1}
		start, end = 0, len(s.ring)
	}
	s.room = end - start
	return s.ring[start:start:end]
}

// commit keeps the first n bytes of the last reservation.
func (s *store) commit(n int) extent {
	if s.wrapping {
		s.tail, s.wrapped = 0, true
	}
	s.tail += min(n, s.room)
	return extent{generation: s.generation, end: s.tail, wraps: s.wrapping}
}

// free gives back the oldest packet's bytes.
func (s *store) free(e extent) {
	if e.generation == s.generation {
		s.head, s.wrapped = e.end, s.wrapped && !e.wraps
	}
}
