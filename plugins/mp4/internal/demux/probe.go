package demux

import "slices"

// probe reads the first access units of g, from which its coders describe the
// layers, and rewinds. A fault in them is left for when they are read again.
func (d *demuxer) probe(g *group) error {
	// Each access unit counts for this much at least, so that empty ones end too.
	const overhead = 256
	endQuiet := d.movie.MuteWarnings()
	d.probing = true
	g.rewind()
	var err error
	for count, size := 0, 0; err == nil && size < d.opts.Limits.MaxProbeSize; count++ {
		if !g.order.wantsMore(count) && !slices.ContainsFunc(g.coders, func(c coder) bool { return c.wantsMore(count) }) {
			break
		}
		var ok bool
		if ok, err = g.peek(); !ok {
			break
		}
		if err == nil {
			err = g.read()
		}
		for _, t := range g.tracks {
			size += overhead + len(t.data)
		}
	}
	d.probing = false
	endQuiet()
	if err != nil && !isDamage(err) {
		return err
	}
	for _, c := range g.coders {
		c.finishProbe()
	}
	g.rewind()
	return nil
}
