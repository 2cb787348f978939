package movie

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
)

// allLabels walks every box that labels the samples of a sample table or a track
// fragment, for a track that is carried. Type labels knows only those that SVC and VC-4 use.
type allLabels struct {
	dependencies []byte
	groups       []keyedGroup
	subs         []keyedSubs
	// list and coded are scratch space.
	list  []SubSample
	coded []byte
}

// keyedGroup is an sbgp box, with the descriptions of the same track fragment.
type keyedGroup struct {
	key     uint64
	members runs
	local   [][]byte
}

// keyedSubs is a subs box, with its flags.
type keyedSubs struct {
	key uint64
	subSamples
}

// parse starts on the children of an stbl or traf box.
func (l *allLabels) parse(children []byte, isFragment bool) {
	l.dependencies, l.groups, l.subs = nil, l.groups[:0], l.subs[:0]
	for name, body := range opaque.Boxes(children) {
		f, version, flags := fullBox(body)
		switch {
		case name == "sdtp":
			l.dependencies = f.rest
		case len(l.groups)+len(l.subs) == opaque.MaxLabelBoxes:
		case name == "subs":
			l.subs = append(l.subs, keyedSubs{key: uint64(flags)})
			l.subs[len(l.subs)-1].parse(body)
		case name == "sbgp":
			g := keyedGroup{key: f.uint(4) << 32}
			if version == 1 {
				g.key |= f.uint(4)
			}
			size := 8 * int64(f.u32())
			g.members.rest = f.bytes(min(size, int64(len(f.rest))))
			l.groups = append(l.groups, g)
		}
	}
	if isFragment && len(l.groups) > 0 {
		l.findLocal(children)
	}
}

func (l *allLabels) findLocal(children []byte) {
	for name, body := range opaque.Boxes(children) {
		for i := range l.groups {
			g := &l.groups[i]
			if name == "sgpd" && g.local == nil && len(body) >= fullBoxSize+4 && be.Uint32(body[fullBoxSize:]) == uint32(g.key>>32) {
				g.local, _ = GroupEntries(nil, body)
			}
		}
	}
}

// appendNext appends the labels of the next sample. dependency is what its flags in a
// fragment say.
func (l *allLabels) appendNext(dst []byte, dependency byte) []byte {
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
			dst = opaque.Label{Type: opaque.SubSampleLabel, Key: l.subs[i].key, Value: uint32(len(l.list)), Data: l.codeList()}.Append(dst)
		}
	}
	return dst
}

func (l *allLabels) codeList() []byte {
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

// label gives s, which has just been read from a carried track, its Labels.
func (r *Reader) label(s *Sample) {
	if s.Labels = s.Labels[:0]; s.Entry > 0 {
		s.Labels = opaque.Label{Type: opaque.EntryLabel, Value: uint32(s.Entry)}.Append(s.Labels)
	}
	if !r.table.packing.IsSet() {
		s.Labels = r.all.appendNext(s.Labels, s.dependency)
	}
}
