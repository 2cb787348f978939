package movie

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
)

// carriedLabels is a cursor in every sdtp, sbgp and subs box of an stbl or traf. It turns
// what they say of each sample into [opaque.Label]s, from which a muxer writes them again.
type carriedLabels struct {
	// dependencies is the rest of sdtp, a byte for each sample.
	dependencies []byte
	groups       []carriedGroup
	subs         []carriedSubs
	// list is reused for the sub-samples of one sample.
	list []SubSample
	// coded is reused for their bytes.
	coded []byte
}

// carriedGroup is a cursor in an sbgp box.
type carriedGroup struct {
	// key is the grouping_type in the upper half, and its parameter in the lower.
	key uint64
	// members gives each sample its group_description_index.
	members runLengths
	// local is the descriptions of that type in the same track fragment.
	local [][]byte
}

// carriedSubs is a cursor in a subs box.
type carriedSubs struct {
	// key is the box's flags, which tell the subs boxes of a track apart.
	key uint64
	subsCursor
}

// parse starts on the children of an stbl or traf box.
func (l *carriedLabels) parse(children []byte, isFragment bool) {
	l.dependencies, l.groups, l.subs = nil, l.groups[:0], l.subs[:0]
	for name, body := range opaque.Boxes(children) {
		f, version, flags := fullBox(body)
		switch {
		case name == "sdtp":
			l.dependencies = f.rest
		case len(l.groups)+len(l.subs) == opaque.MaxLabelBoxes: // leftout.go warns of the rest.
		case name == "subs":
			l.subs = append(l.subs, carriedSubs{key: uint64(flags)})
			l.subs[len(l.subs)-1].parse(body)
		case name == "sbgp":
			g := carriedGroup{key: f.uint(4) << 32}
			if version == 1 {
				g.key |= f.uint(4)
			}
			size := 8 * int64(f.u32())
			g.members.rest = f.bytes(min(size, int64(len(f.rest))))
			l.groups = append(l.groups, g)
		}
	}
	if isFragment && len(l.groups) > 0 {
		l.findLocalDescriptions(children)
	}
}

// findLocalDescriptions gives each group the entries of its sgpd box among a traf's children.
func (l *carriedLabels) findLocalDescriptions(children []byte) {
	for name, body := range opaque.Boxes(children) {
		for i := range l.groups {
			g := &l.groups[i]
			if name == "sgpd" && g.local == nil && len(body) >= fullBoxSize+4 && be.Uint32(body[fullBoxSize:]) == uint32(g.key>>32) {
				g.local, _ = GroupEntries(nil, body)
			}
		}
	}
}

// appendNext appends the labels of the next sample. dependency is from the sample's flags in
// a fragment, and counts where there is no sdtp box.
func (l *carriedLabels) appendNext(dst []byte, dependency byte) []byte {
	if len(l.dependencies) > 0 {
		dependency, l.dependencies = l.dependencies[0], l.dependencies[1:]
	}
	if dependency != 0 {
		dst = opaque.Label{Type: opaque.DependencyLabel, Value: uint32(dependency)}.Append(dst)
	}
	for i := range l.groups {
		g := &l.groups[i]
		index, listed := g.members.next()
		label := opaque.Label{Type: opaque.GroupLabel, Key: g.key, Value: index}
		if at := int64(index) - iso.FragmentLocal - 1; at >= 0 && at < int64(len(g.local)) {
			label.Value, label.Data = iso.FragmentLocal, g.local[at]
		}
		if listed {
			dst = label.Append(dst)
		}
	}
	for i := range l.subs {
		if l.list = l.subs[i].next(l.list[:0]); len(l.list) > 0 {
			dst = opaque.Label{Type: opaque.SubSampleLabel, Key: l.subs[i].key, Value: uint32(len(l.list)), Data: l.encodeSubSamples()}.Append(dst)
		}
	}
	return dst
}

// encodeSubSamples returns l.list in the form of version 1 of subs.
func (l *carriedLabels) encodeSubSamples() []byte {
	l.coded = l.coded[:0]
	for _, sub := range l.list {
		var discardable byte
		if sub.Discardable {
			discardable = 1
		}
		l.coded = be.AppendUint32(append(be.AppendUint32(l.coded, uint32(sub.Size)), sub.Priority, discardable), sub.Parameters)
	}
	return l.coded
}

// setLabels gives s, which has just been read from a carried track, its Labels.
func (r *Reader) setLabels(s *Sample) {
	if s.Labels = s.Labels[:0]; s.Entry > 0 {
		s.Labels = opaque.Label{Type: opaque.EntryLabel, Value: uint32(s.Entry)}.Append(s.Labels)
	}
	if !r.table.packing.IsSet() {
		s.Labels = r.carried.appendNext(s.Labels, s.dependency)
	}
}
