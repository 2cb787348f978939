package std

import "slices"

// point is a count of bytes at a time in ticks, or the difference of two points.
type point struct{ time, bytes int64 }

func (p point) minus(q point) point { return point{p.time - q.time, p.bytes - q.bytes} }

// steeper reports whether p has more bytes a tick than q. Both are differences, and not negative.
func (p point) steeper(q point) bool {
	return product(uint64(q.bytes), uint64(p.time)).before(product(uint64(p.bytes), uint64(q.time)))
}

// slopeFinder finds the steepest slope from any starting point to any later goal. Only
// the lower convex hull of the starting points matters, and of that only the part
// that is steeper than the answer so far.
type slopeFinder struct {
	// hull holds those starting points, by rising time.
	hull []point
	// slope is the steepest so far, as a difference.
	slope point
}

// addStart adds a starting point, which has no fewer bytes than the last.
func (s *slopeFinder) addStart(p point) {
	for n := len(s.hull); n > 0; n-- {
		last := s.hull[n-1]
		if p.time <= last.time {
			return
		}
		if n == 1 || p.minus(last).steeper(last.minus(s.hull[n-2])) {
			break
		}
		s.hull = s.hull[:n-1]
	}
	if len(s.hull) == maxListLength {
		s.hull = slices.Delete(s.hull, 0, maxListLength/2)
	}
	s.hull = append(s.hull, p)
}

// addGoal adds a goal.
func (s *slopeFinder) addGoal(goal point) {
	s.slope.time = max(s.slope.time, 1)
	for i, p := range s.hull {
		if rise := goal.minus(p); rise.time > 0 && rise.bytes > 0 && rise.steeper(s.slope) {
			s.slope = rise
		}
		if i == len(s.hull)-1 || s.hull[i+1].minus(p).steeper(s.slope) {
			s.hull = slices.Delete(s.hull, 0, i)
			return
		}
	}
}

// rate returns the slope in bits a second.
func (s *slopeFinder) rate() int64 { return mulDivUp(s.slope.bytes, byteTicks, max(s.slope.time, 1)) }
