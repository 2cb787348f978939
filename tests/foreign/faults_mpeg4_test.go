package foreign

import (
	"bytes"
	"slices"
)

// object is a rectangular MPEG-4 video object, of which only the headers are real.
type object struct {
	id, level int
	// described is the level in the map.
	described     int
	width, height int
	// vbv is bit_rate, vbv_buffer_size and vbv_occupancy as coded.
	vbv        [3]int
	interlaced bool
	// step is the frame periods from one VOP to the next, and size the bytes of each.
	step, size int
	// These are of each VOP but the first. kind is vop_coding_type.
	kind, fCode, threshold int
}

// bits packs pairs of a width and a value, and stuffs them to a whole byte.
func bits(fields ...int) (b []byte) {
	n := 0
	put := func(bit int) {
		if n%8 == 0 {
			b = append(b, 0)
		}
		b[n/8] |= byte(bit << (7 - n%8))
		n++
	}
	for pair := range slices.Chunk(fields, 2) {
		for i := pair[0] - 1; i >= 0; i-- {
			put(pair[1] >> i & 1)
		}
	}
	for put(0); n%8 != 0; {
		put(1)
	}
	return b
}

// headers follows ISO/IEC 14496-2 §6.2.2 and §6.2.3, with 25 ticks a second.
func (o *object) headers() []byte {
	interlaced := map[bool]int{true: 1}[o.interlaced]
	rate, size, occupancy := o.vbv[0], o.vbv[1], o.vbv[2]
	return cat(u32(0x1B0), bytesOf(o.level), u32(0x1B5), bytesOf(9), u32(0x100+o.id), u32(0x120), bits(
		1, 0, 8, 1, 1, 0, 4, 1, 1, 1, 2, 1, 1, 1, 1, 1, // Simple, square, 4:2:0, low delay, vbv_parameters
		15, rate>>15, 1, 1, 15, rate, 1, 1, 15, size>>3, 1, 1, 3, size, 11, occupancy>>15, 1, 1, 15, occupancy, 1, 1,
		2, 0, 1, 1, 16, 25, 1, 1, 1, 0, 1, 1, 13, o.width, 1, 1, 13, o.height, 1, 1,
		1, interlaced, 8, 0b10001100))
}

// vop returns the VOP of a frame period.
func (o *object) vop(slot int) []byte {
	kind, threshold, head := o.kind, o.threshold, []byte(nil)
	if slot == 0 {
		kind, threshold, head = 0, 0, o.headers()
	}
	seconds := slot/25 - max(slot-o.step, 0)/25
	fields := []int{2, kind, seconds, -1, 1, 0, 1, 1, 5, slot % 25, 1, 1, 1, 1, kind & 1, 0, 3, threshold}
	if o.interlaced {
		fields = append(fields, 2, 0)
	}
	fields = append(fields, 5, 9, 3, o.fCode, 3, o.fCode)
	return cat(head, u32(0x1B6), bits(fields...), bytes.Repeat([]byte{0x55}, o.size))
}

// inObjects is a fault of the last object of a scene at Simple@L1, in a transport
// stream. The scene has an object for each VC-4 layer that it is offered.
func inObjects(rule, what string, spoil func(*object)) fault {
	return inScene(rule, what, func(objects []*object) []*object {
		spoil(objects[len(objects)-1])
		return objects
	})
}

func inScene(rule, what string, spoil func([]*object) []*object) fault {
	return fault{section: visual, rule: rule, what: what, format: "ts", write: func(v *video) []byte {
		var objects []*object
		for id := range v.layers[1:] {
			objects = append(objects, &object{id: id, level: 1, width: 64, height: 48, vbv: [3]int{40, 2, 300}, step: 2, size: 20, kind: 1, fCode: 1})
		}
		p := &program{video: v}
		for i, o := range spoil(objects) {
			p.elements = append(p.elements, &element{streamType: 0x10, unregistered: true, other: bytesOf(0x1B, 1, max(o.described, o.level))})
			for slot := 0; slot < v.frames; slot += o.step {
				t := int64(slot+20) * frameTime
				p.packets = append(p.packets, &packet{layer: i, slot: slot, id: 0xE0, timed: true, pts: t, dts: t, payload: o.vop(slot)})
			}
		}
		return newTransport(p).bytes()
	}}
}

func visualFaults() []fault {
	const simpleL0, advancedSimpleL1 = 0x08, 0xF1
	described := inObjects("profile-level", "another in the map", func(o *object) { o.described = 3 })
	described.section = systems
	return []fault{
		described,
		inObjects("underflow", "too many bits", func(o *object) { o.size = 800 }),
		inObjects("vop-size", "over the VBV", func(o *object) { o.size, o.step = 5000, 12 }),
		inObjects("vbv-parameters", "no bit rate", func(o *object) { o.vbv[0] = 0 }),
		inObjects("vbv-parameters", "all zero", func(o *object) { o.vbv = [3]int{} }),
		inObjects("overflow", "of the VCV", func(o *object) { o.width, o.height, o.step = 176, 144, 1 }),
		inObjects("overflow", "of the VMV", func(o *object) { o.width, o.height, o.step = 352, 288, 12 }),
		inObjects("late", "too many macroblocks", func(o *object) { o.width, o.height, o.step = 176, 144, 1 }),
		inObjects("bit-rate", "over the level's", func(o *object) { o.vbv[0] = 161 }),
		inObjects("vbv-size", "over the level's", func(o *object) { o.vbv[1] = 11 }),
		inObjects("vbv-occupancy", "over the size", func(o *object) { o.vbv[2] = 513 }),
		inObjects("total-vbv-size", "together", func(o *object) { o.vbv[1] = 7 }).ofSeveral(),
		inObjects("interlace", "at a low level", func(o *object) { o.level, o.interlaced = advancedSimpleL1, true }),
		inObjects("b-vop", "with low delay", func(o *object) { o.kind = 2 }),
		inObjects("width", "at L0", func(o *object) { o.level, o.width = simpleL0, 192 }),
		inObjects("height", "at L0", func(o *object) { o.level, o.height = simpleL0, 160 }),
		inObjects("frame-rate", "at L0", func(o *object) { o.level, o.step = simpleL0, 1 }),
		inObjects("f-code", "at L0", func(o *object) { o.level, o.fCode = simpleL0, 2 }),
		inObjects("intra-dc-vlc-thr", "at L0", func(o *object) { o.level, o.threshold = simpleL0, 1 }),
		inScene("objects", "five", func(objects []*object) []*object {
			for len(objects) < 5 {
				other := *objects[0]
				other.id = len(objects)
				objects = append(objects, &other)
			}
			return objects
		}),
		inScene("scene-bit-rate", "together", func(objects []*object) []*object {
			for _, o := range objects {
				o.size = 1500
			}
			return objects
		}).ofSeveral(),
	}
}
