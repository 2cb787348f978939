package avc

import "github.com/vc4kit/vc4kit/internal/codec/nal"

// The values of pic_order_cnt_type.
const (
	// orderCoded has the low bits of the count in each slice header (§8.2.1.1).
	orderCoded = iota
	// orderCyclic predicts the count from frame_num, by a cycle in the SPS (§8.2.1.2).
	orderCyclic
	// orderAsDecoded presents pictures in decoding order (§8.2.1.3).
	orderAsDecoded
)

// orderCoding is how an SPS codes picture order counts. Those give the order in which
// pictures are presented, and start afresh at each IDR picture.
type orderCoding struct {
	// countType is pic_order_cnt_type.
	countType int
	// lsbBits is the size of pic_order_cnt_lsb, for orderCoded.
	lsbBits int

	// noDeltas is delta_pic_order_always_zero_flag. It and the rest are for orderCyclic.
	noDeltas bool
	// nonReferenceOffset is offset_for_non_ref_pic.
	nonReferenceOffset int64
	// bottomOffset is offset_for_top_to_bottom_field.
	bottomOffset int64
	// cycle has the running sums of offset_for_ref_frame.
	cycle []int64
}

func (c *orderCoding) read(r *nal.Reader) {
	switch c.countType = r.UpTo(orderAsDecoded); c.countType {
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

// orderCounter derives the picture order counts of one layer (§8.2.1). Slice headers have
// only the low bits of a count, or of a frame number, so it keeps the high bits.
type orderCounter struct {
	// msb is prevPicOrderCntMsb: the high bits of the last reference picture's count.
	msb int64
	// lsb is prevPicOrderCntLsb: the low bits.
	lsb int64
	// frameNum is the frame_num of the last picture.
	frameNum int64
	// frameNumOffset is FrameNumOffset: what frame_num has lost by wrapping around.
	frameNumOffset int64
}

// next returns the count of the next picture in decoding order. resets says that it has
// memory_management_control_operation 5. It then gets the count 0, which it has after that
// operation, and to which later pictures are relative.
func (o *orderCounter) next(id *pictureID, seq *sequence, resets bool) int64 {
	if id.idr {
		*o = orderCounter{}
	}
	if id.frameNum < o.frameNum {
		o.frameNumOffset += 1 << seq.frameNumBits
	}
	o.frameNum = id.frameNum

	var top, bottom int64
	switch frame := o.frameNumOffset + id.frameNum; seq.order.countType {
	case orderCoded:
		top = o.fromLSB(id, seq.order.lsbBits)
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

// fromLSB returns the count with the picture's pic_order_cnt_lsb that is nearest to the last
// reference picture's (§8.2.1.1).
func (o *orderCounter) fromLSB(id *pictureID, lsbBits int) int64 {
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

// expected returns expectedPicOrderCnt of §8.2.1.2. frame is FrameNumOffset + frame_num.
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
