package input

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/tempfile"
	"github.com/vc4kit/vc4kit/sdk"
)

// maxBlocksInMemory is how many blocks a spool holds before it uses a temporary file.
const maxBlocksInMemory = 16 << 20 / blockSize

// spool keeps the bytes of a pipe from the oldest that is still needed to the newest that
// has arrived. For a fragmented or well interleaved file they fit in memory. The rest, such
// as the media before a late moov box, goes to a temporary file. Both kinds of space are
// used again once released.
//
//	start       releasedTo                    end
//	|  block  |  block  |  block  |  block  |  block  |
type spool struct {
	ctx context.Context
	src io.Reader
	// err is what ended the reading of src, which may be io.EOF.
	err error

	blocks queue.Ring[block]
	// start is the input offset of the first block.
	start int64
	// end is the input offset after the last byte that has arrived.
	end int64
	// releasedTo is the input offset before which no byte is needed. It may be past end.
	releasedTo int64

	blocksInMemory int
	// freeBuffers is the memory of released and spilled blocks.
	freeBuffers [][]byte

	// file is nil until a block is spilled.
	file *tempfile.File
	// fileSize is the length of file, in bytes.
	fileSize int64
	// freeSlots are the offsets in file of released blocks.
	freeSlots []int64
}

// block is blockSize bytes of the input. The last block is always in memory.
type block struct {
	// data is nil if the block is in the temporary file.
	data []byte
	// slot is then its offset in that file.
	slot int64
}

// reach implements [Input.Reach].
func (s *spool) reach(end int64) (int64, error) {
	for s.end < end && s.err == nil {
		s.err = s.read()
	}
	if s.end >= end || errors.Is(s.err, io.EOF) {
		return min(end, s.end), nil
	}
	return s.end, s.err
}

// read reads the pipe once.
func (s *spool) read() error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	if s.end == s.start+int64(s.blocks.Len())*blockSize {
		s.release(s.releasedTo)
		if err := s.addBlock(); err != nil {
			return fmt.Errorf("spooling an input that cannot seek: %w", err)
		}
	}
	n, err := s.src.Read(s.blocks.At(s.blocks.Len() - 1).data[s.end%blockSize:])
	s.end += int64(n)
	return err
}

// addBlock appends an empty block. If memory is full, it first spills the newest block, as
// that will be needed last.
func (s *spool) addBlock() error {
	if s.blocksInMemory == maxBlocksInMemory {
		if err := s.spill(s.blocks.At(s.blocks.Len() - 1)); err != nil {
			return err
		}
	}
	if len(s.freeBuffers) == 0 {
		s.freeBuffers = append(s.freeBuffers, make([]byte, blockSize))
	}
	s.blocks.Push(block{data: pop(&s.freeBuffers)})
	s.blocksInMemory++
	return nil
}

// spill moves b from memory to the file.
func (s *spool) spill(b *block) (err error) {
	if s.file == nil {
		if s.file, err = tempfile.New(); err != nil {
			return err
		}
	}
	if len(s.freeSlots) == 0 {
		s.freeSlots = append(s.freeSlots, s.fileSize)
		s.fileSize += blockSize
	}
	b.slot = pop(&s.freeSlots)
	if _, err := s.file.WriteAt(b.data, b.slot); err != nil {
		return err
	}
	s.freeBuffers, b.data = append(s.freeBuffers, b.data), nil
	s.blocksInMemory--
	return nil
}

// release frees the blocks that end at or before offset.
func (s *spool) release(offset int64) {
	s.releasedTo = max(s.releasedTo, offset)
	for s.start+blockSize <= min(s.releasedTo, s.end) {
		if b := s.blocks.Pop(); b.data != nil {
			s.freeBuffers = append(s.freeBuffers, b.data)
			s.blocksInMemory--
		} else {
			s.freeSlots = append(s.freeSlots, b.slot)
		}
		s.start += blockSize
	}
}

// ReadAt copies bytes that have arrived.
func (s *spool) ReadAt(p []byte, offset int64) (int, error) {
	if offset < s.start {
		return 0, sdk.At(offset, "").Errorf(sdk.ErrUnsupported,
			"the file refers back to data that has passed, and the input cannot seek")
	}
	for done := 0; done < len(p); {
		at := offset + int64(done) - s.start
		b, within := s.blocks.At(int(at/blockSize)), at%blockSize
		piece := p[done:min(len(p), done+int(blockSize-within))]
		if b.data != nil {
			copy(piece, b.data[within:])
		} else if _, err := s.file.ReadAt(piece, b.slot+within); err != nil {
			return done, fmt.Errorf("reading the spooled input: %w", err)
		}
		done += len(piece)
	}
	return len(p), nil
}

func (s *spool) close() error {
	file := s.file
	if file == nil {
		return nil
	}
	s.file = nil
	return file.Close()
}

func pop[T any](stack *[]T) T {
	last := len(*stack) - 1
	v := (*stack)[last]
	*stack = (*stack)[:last]
	return v
}
