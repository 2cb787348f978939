package elementary

// HasUnclaimedStamp reports whether no unit has yet taken the last timestamp that
// was marked. It then belongs to the unit still in progress.
func (a *Assembler) HasUnclaimedStamp() bool {
	for i := range a.marks.ahead.Len() {
		if a.marks.ahead.At(i).Timed {
			return true
		}
	}
	return a.marks.current.Timed
}
