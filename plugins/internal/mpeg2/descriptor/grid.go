package descriptor

import "encoding/binary"

// Grid is the target_background_grid_descriptor (ISO/IEC 13818-1 §2.6.12). It
// carries a VC-4 layer's picture size, as RP 2058-3 §6.1.8 allows.
//
//	horizontal_size 14 | vertical_size 14 | aspect_ratio_information 4
type Grid struct {
	Width, Height int
	// Aspect is the aspect_ratio_information of H.262 Table 6-3.
	Aspect int
}

const (
	gridSize     = 4
	gridBits     = 14
	maxGridSide  = 1<<gridBits - 1
	squareAspect = 1
)

// displayAspects are the codes that give the shape of the whole picture.
var displayAspects = map[int][2]int64{2: {4, 3}, 3: {16, 9}, 4: {221, 100}}

func parseGrid(b []byte) *Grid {
	v := binary.BigEndian.Uint32(b)
	return &Grid{Width: int(v >> (gridBits + 4)), Height: int(v >> 4 & maxGridSide), Aspect: int(v & 0xF)}
}

// Append appends the descriptor.
func (g *Grid) Append(dst []byte) []byte {
	v := clamp(g.Width, gridBits)<<(gridBits+4) | clamp(g.Height, gridBits)<<4 | clamp(g.Aspect, 4)
	return binary.BigEndian.AppendUint32(append(dst, TagGrid, gridSize), v)
}
