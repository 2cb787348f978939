package mpeg4v

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

var (
	facesRule     = levelRule("face-objects", "objects", "the number of face objects")
	faceRateRule  = levelRule("face-frame-rate", "frames", "the number of face frames in a second")
	faceBitsRule  = levelRule("face-bit-rate", "bit/s", "the bit rate of the face objects")
	meshesRule    = levelRule("mesh-objects", "objects", "the number of mesh objects")
	meshNodesRule = levelRule("mesh-nodes", "nodes", "the number of nodes of all meshes")
	meshRateRule  = levelRule("mesh-frame-rate", "frames", "the number of a mesh's frames in a second")
	meshBitsRule  = levelRule("mesh-bit-rate", "bit/s", "the bit rate of the mesh objects")
	delaunayRule  = levelRule("mesh-topology", "", "the profile has only uniform meshes")
)

// synthetic is what a checker keeps of face and mesh objects.
type synthetic struct {
	// faces is the set of face objects.
	faces map[int]bool
	// meshes has the mesh objects, by Frame.Object.
	meshes map[int]*mesh
	// nodes is the sum of their nodes.
	nodes int64

	faceFrames, faceBits, meshBits window
}

type mesh struct {
	nodes  int64
	frames window
}

// window sums amounts over the last second.
type window struct {
	entries queue.Ring[entry]
	sum     int64
}

type entry struct{ time, amount int64 }

// add adds an amount at a time in ticks, and returns the sum over the second up to then.
func (w *window) add(time, amount int64) int64 {
	for w.entries.Len() > 0 && time-w.entries.At(0).time >= sdk.ClockRate {
		w.sum -= w.entries.Pop().amount
	}
	if n := w.entries.Len(); n == maxQueued { // far past any level's frame rate
		w.entries.At(n - 1).amount += amount
	} else {
		w.entries.Push(entry{time, amount})
	}
	w.sum += amount
	return w.sum
}

func (c *checker) addFrame(f *Frame) {
	c.moveTo(f.Time, f.Offset)
	s := &c.synthetic
	if s.faces == nil {
		s.faces, s.meshes = map[int]bool{}, map[int]*mesh{}
	}
	switch {
	case f.Kind == Face && c.level.Face.Objects > 0:
		c.addFace(f)
	case f.Kind != Face && c.level.Mesh.Objects > 0:
		c.addMesh(f)
	default:
		c.forbid(&objectTypeRule, f.Object, true)
	}
}

func (c *checker) addFace(f *Frame) {
	s, limits := &c.synthetic, &c.level.Face
	if !s.faces[f.Object] {
		s.faces[f.Object] = true
		c.checkLimit(&facesRule, f.Object, int64(len(s.faces)), int64(limits.Objects))
	}
	c.checkLimit(&faceRateRule, sdk.SystemStream, s.faceFrames.add(f.Time, 1), int64(limits.FrameRate))
	c.checkLimit(&faceBitsRule, sdk.SystemStream, s.faceBits.add(f.Time, f.Bits), limits.Bitrate)
}

func (c *checker) addMesh(f *Frame) {
	s, limits := &c.synthetic, &c.level.Mesh
	m := s.meshes[f.Object]
	if m == nil {
		m = &mesh{}
		s.meshes[f.Object] = m
		c.checkLimit(&meshesRule, f.Object, int64(len(s.meshes)), int64(limits.Objects))
	}
	s.nodes += int64(f.Nodes) - m.nodes
	m.nodes = int64(f.Nodes)
	c.checkLimit(&meshNodesRule, sdk.SystemStream, s.nodes, int64(limits.Nodes))
	c.checkLimit(&meshRateRule, f.Object, m.frames.add(f.Time, 1), int64(limits.FrameRate))
	c.checkLimit(&meshBitsRule, sdk.SystemStream, s.meshBits.add(f.Time, f.Bits), limits.Bitrate)
	c.forbid(&delaunayRule, f.Object, f.Kind == DelaunayMesh && !limits.Delaunay)
}
