package demux

import "slices"

// probe reads the first access units of g, from which its builders describe the layers, and
// rewinds. Damage in them is reported when they are read again.
func (d *demuxer) probe(g *trackGroup) error {
	// Each track adds this many bytes for each access unit, so that empty ones reach the limit too.
	const overhead = 256
	unmute := d.movie.MuteWarnings()
	d.probing = true
	g.rewind()
	var err error
	for count, size := 0, 0; err == nil && size < d.opts.Limits.MaxProbeSize; count++ {
		if !g.reorderer.needsProbing(count) && !slices.ContainsFunc(g.builders, func(c layerBuilder) bool { return c.needsProbing(count) }) {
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
	unmute()
	if err != nil && !isDamage(err) {
		return err
	}
	for _, c := range g.builders {
		c.finishProbe()
	}
	g.rewind()
	return nil
}
