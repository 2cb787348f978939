//go:build unix

package bench

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

const (
	programs   = 8
	packetSize = 188
	nullPID    = 0x1FFF
	// pidStep is how far the PIDs of one program are from those of the next.
	pidStep = 0x10
)

// multiplex writes eight copies of a program of constant rate, which take turns packet
// by packet, as in a broadcast. A model has the most to do when no two neighbours are
// of one stream.
func (b *bench) multiplex(path string) {
	file, err := os.Create(path)
	testkit.Must(b, err)
	out := bufio.NewWriter(file)
	for packet := range slices.Chunk(testkit.ReadFile(b, b.path(programTS)), packetSize) {
		for n := range uint16(programs) {
			_, err := out.Write(forProgram([packetSize]byte(packet), n))
			testkit.Must(b, err)
		}
	}
	testkit.Must(b, out.Flush())
	testkit.Must(b, file.Close())
}

// forProgram returns a packet as the nth program has it, counting from zero.
func forProgram(packet [packetSize]byte, n uint16) []byte {
	const mapPID, sectionStart = 0x1000, 5
	add := func(field []byte, step uint16) {
		binary.BigEndian.PutUint16(field, binary.BigEndian.Uint16(field)+step)
	}
	section := packet[sectionStart:]
	switch pid := binary.BigEndian.Uint16(packet[1:]) & nullPID; {
	case pid == nullPID:
		return packet[:]
	case pid == 0 && n > 0:
		packet[1], packet[2] = nullPID>>8, nullPID&0xFF
	case pid == 0:
		for i := range uint16(programs) {
			binary.BigEndian.PutUint32(section[8+4*i:], uint32(i+1)<<16|uint32(0xE000|mapPID+i*pidStep))
		}
		section[2] = 9 + 4*programs
		seal(section)
	case pid == mapPID:
		add(section[3:], n)
		add(section[8:], n*pidStep)
		for entry := section[12+section[11] : section[2]-1]; len(entry) > 0; entry = entry[5+entry[4]:] {
			add(entry[1:], n*pidStep)
		}
		seal(section)
		fallthrough
	default:
		add(packet[1:], n*pidStep)
	}
	return packet[:]
}

// seal writes the CRC_32 of a section of under 256 bytes.
func seal(section []byte) {
	end, crc := section[2]-1, ^uint32(0)
	for _, c := range section[:end] {
		crc ^= uint32(c) << 24
		for range 8 {
			crc = crc<<1 ^ crc>>31*0x04C11DB7
		}
	}
	binary.BigEndian.PutUint32(section[end:], crc)
}

// checkPrograms sees that verify has run the video and audio of every program through
// their buffers.
func (b *bench) checkPrograms(string) {
	// The exit status is the verdict, which is not in question.
	said, _ := exec.CommandContext(b.Context(), filepath.Join(b.build, "vc4"), "verify", "--json", b.path(multiplexTS)).Output()
	var report struct {
		Buffers []struct {
			Buffer  string
			Program int
			Peak    int
		}
	}
	testkit.Must(b, json.Unmarshal(said, &report))
	var got, want []int
	for _, buffer := range report.Buffers {
		if (buffer.Buffer == "EB" || buffer.Buffer == "B") && buffer.Peak > 0 {
			got = append(got, buffer.Program)
		}
	}
	for n := range programs {
		want = append(want, n+1, n+1)
	}
	testkit.Equal(b, "the programs of the decoders' buffers", got, want)
}
