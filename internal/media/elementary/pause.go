package elementary

// UnclaimedDTS returns the decoding time, at 90 kHz, of the last PES packet that
// had one, unless a unit has taken it. It then belongs to the unit still in progress.
func (a *Assembler) UnclaimedDTS() (dts int64, ok bool) {
	for i := a.marks.ahead.Len() - 1; i >= 0; i-- {
		if m := a.marks.ahead.At(i); m.Timed {
			return m.DTS, true
		}
	}
	return a.marks.current.DTS, a.marks.current.Timed
}
