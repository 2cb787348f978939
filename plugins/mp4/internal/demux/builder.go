package demux

import "slices"

// oneField is the Length of a video's unit that is shown for the time of one field.
const oneField = 1

// layerBuilder turns the current samples of some of a group's tracks into samples of layers.
// A builder that has something to say after the last sample also has a method finish.
type layerBuilder interface {
	// build calls [trackGroup.emit] for each layer that has data in the current access
	// unit, the lowest first.
	build() error
	// restart prepares for reading from the start, or from where a seek lands.
	restart()
	// needsProbing reports whether so many probed access units are too few to describe the layers.
	needsProbing(accessUnits int) bool
	// finishProbe completes the layers' descriptions.
	finishProbe()
}

// addBuilders creates the group's builders, that of the base track first.
func (g *trackGroup) addBuilders() {
	for i, t := range g.tracks {
		switch rules := t.format.carriage; {
		case rules.newBuilder == nil:
			g.builders = append(g.builders, newPlainBuilder(t))
		case !slices.ContainsFunc(g.tracks[:i], func(o *track) bool { return o.format.carriage == rules }):
			g.builders = append(g.builders, rules.newBuilder(g))
		}
	}
}
