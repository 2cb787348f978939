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

// memoryBlocks is how many blocks a spool holds before it turns to a file.
const memoryBlocks = 16 << 20 / blockSize

// spool keeps the bytes of a pipe from the first that is still wanted to the
// last that has arrived. For a fragmented or well interleaved file they fit in
// memory. The rest, such as the media before a late moov box, goes to a
// temporary file. Both kinds of space are used again once released.
type spool struct {
	ctx context.Context
	src io.Reader
	err error

	blocks queue.Ring[block]
	start  int64 // of the first block
	end    int64 // of what has arrived
	floor  int64 // nothing before it is wanted

	inMemory  int
	spare     [][]byte
	file      *tempfile.File
	fileSize  int64
	freeSlots []int64
}

// block is blockSize bytes, in data or else at slot in the file. The last block
// is always in memory.
type block struct {
	data []byte
	slot int64
}

func (s *spool) reach(end int64) (int64, error) {
	for s.end < end && s.err == nil {
		s.err = s.read()
	}
	if s.end >= end || errors.Is(s.err, io.EOF) {
		return min(end, s.end), nil
	}
	return s.end, s.err
}

func (s *spool) read() error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	if s.end == s.start+int64(s.blocks.Len())*blockSize {
		s.release(s.floor)
		if err := s.addBlock(); err != nil {
			return fmt.Errorf("spooling an input that cannot seek: %w", err)
		}
	}
	n, err := io.ReadAtLeast(s.src, s.blocks.At(s.blocks.Len() - 1).data[s.end%blockSize:], 1)
	s.end += int64(n)
	return err
}

func (s *spool) addBlock() error {
	if s.inMemory == memoryBlocks {
		if err := s.spill(s.blocks.At(s.blocks.Len() - 1)); err != nil {
			return err
		}
	}
	if len(s.spare) == 0 {
		s.spare = append(s.spare, make([]byte, blockSize))
	}
	s.blocks.Push(block{data: pop(&s.spare)})
	s.inMemory++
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
	s.spare, b.data = append(s.spare, b.data), nil
	s.inMemory--
	return nil
}

func (s *spool) release(offset int64) {
	s.floor = max(s.floor, offset)
	for s.start+blockSize <= min(s.floor, s.end) {
		if b := s.blocks.Pop(); b.data != nil {
			s.spare = append(s.spare, b.data)
			s.inMemory--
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
