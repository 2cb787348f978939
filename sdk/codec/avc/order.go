package avc

import "github.com/vc4kit/vc4kit/internal/codec/nal"

// The values of pic_order_cnt_type.
const (
	orderCoded = iota
	orderCyclic
	orderAsDecoded
)

// orderCoding is how an SPS codes picture order counts.
type orderCoding struct {
	kind    int
	lsbBits int

	noDeltas                         bool
	nonReferenceOffset, bottomOffset int64
	// cycle has the running sums of offset_for_ref_frame.
	cycle []int64
}

func (c *orderCoding) read(r *nal.Reader) {
	switch c.kind = r.UpTo(orderAsDecoded); c.kind {
	case orderCoded:
		c.lsbBits = r.UpTo(12) + 4
	case orderCyclic:
		c.noDeltas, c.nonReferenceOffset, c.bottomOffset = r.Flag(), r.SE(), r.SE()
		var sum int64
		for range r.UpTo(255) {
			sum += r.SE()
			c.cycle = append(c.cycle, sum)
		}
	}
}

// orderCounter derives the picture order counts of one layer (§8.2.1).
type orderCounter struct {
	// msb and lsb are of the last reference picture.
	msb, lsb int64
	// frameNum and frameNumOffset are of the last picture.
	frameNum, frameNumOffset int64
}

// next returns the count of the next picture. One that resets the counts is
// given the count that it has afterwards, which later pictures are relative to.
func (o *orderCounter) next(id *pictureID, seq *sequence, resets bool) int64 {
	if id.idr {
		*o = orderCounter{}
	}
	if id.frameNum < o.frameNum {
		o.frameNumOffset += 1 << seq.frameNumBits
	}
	o.frameNum = id.frameNum

	var top, bottom int64
	switch frame := o.frameNumOffset + id.frameNum; seq.order.kind {
	case orderCoded:
		top = o.coded(id, seq.order.lsbBits)
		bottom = top + id.orderDelta[1]
	case orderCyclic:
		top = seq.order.expected(frame, id.reference) + id.orderDelta[0]
		bottom = top + seq.order.bottomOffset + id.orderDelta[1]
	default:
		if top = 2 * frame; !id.reference {
			top--
		}
		bottom = top
	}
	switch {
	case id.bottom:
		top = bottom
	case id.field:
		bottom = top
	}
	count := min(top, bottom)
	if resets {
		*o = orderCounter{lsb: top - count}
		return 0
	}
	return count
}

// coded follows §8.2.1.1.
func (o *orderCounter) coded(id *pictureID, lsbBits int) int64 {
	msb, period := o.msb, int64(1)<<lsbBits
	switch {
	case o.lsb-id.orderLSB >= period/2:
		msb += period
	case id.orderLSB-o.lsb > period/2:
		msb -= period
	}
	if id.reference {
		o.msb, o.lsb = msb, id.orderLSB
	}
	return msb + id.orderLSB
}

// expected returns expectedPicOrderCnt of §8.2.1.2.
func (c *orderCoding) expected(frame int64, reference bool) (count int64) {
	if !reference {
		frame--
		count = c.nonReferenceOffset
	}
	if n := int64(len(c.cycle)); n > 0 && frame > 0 {
		count += (frame-1)/n*c.cycle[n-1] + c.cycle[(frame-1)%n]
	}
	return count
}
