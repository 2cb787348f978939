package std

import "github.com/vc4kit/vc4kit/sdk"

func (d *decoder) mbLevel() int64 { return d.pastTB - d.pastMB + d.headerBytes }

func (d *decoder) ebLevel() int64 {
	level := max(d.pastMB-d.pastEB, 0)
	if d.leakTime == 0 {
		level += d.headerBytes
	}
	return level
}

// sample records the levels at the time now, if a gauge has a use for them.
func (d *decoder) sample() {
	mb, eb := d.mbLevel(), d.ebLevel()
	wantsMB := d.leakTime > 0 && d.mb.Wants(mb)
	if !wantsMB && !d.eb.Wants(eb) {
		return
	}
	time := max(d.grid.ticks(d.now), 0)
	if wantsMB {
		d.mb.Set(time, d.piece.offset, mb)
	}
	d.eb.Set(time, d.piece.offset, eb)
}

// plotGap adds points to the traces for a pause in delivery that lasts until end: one
// where MB runs empty, and one at end. Neither is a peak, so only a plot needs them.
func (d *decoder) plotGap(end instant) {
	const shortest = sdk.ClockRate / 1000
	if end.before(d.now.plus(shortest, uint64(d.grid))) {
		return
	}
	empty := later(d.now, d.nextLeak.plus(d.pastTB-d.pastMB, d.leakTime))
	for _, t := range [...]instant{empty, end} {
		if end.before(t) {
			continue
		}
		d.runUntil(t)
		d.now = t
		d.leak()
		d.dropHeaders()
		if d.leakTime > 0 {
			d.mb.Plot(d.grid.ticks(t), d.mbLevel())
		}
		d.eb.Plot(d.grid.ticks(t), d.ebLevel())
	}
}
