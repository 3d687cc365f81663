// Package checksum guards bytes on their way to disk and back.
package checksum

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/bits"
	"math/rand/v2"

	"github.com/nxpipe/nxpipe/internal/vfs"
)

// ErrDamaged matches errors about a file whose content cannot be trusted.
var ErrDamaged = errors.New("damaged")

// Damaged returns the error for the named file.
func Damaged(file, cause string) error { return fmt.Errorf("%s: %w: %s", file, ErrDamaged, cause) }

// Mismatch returns the error for bytes at an offset that fail their checksum.
func Mismatch(file string, offset int64) error {
	return Damaged(file, fmt.Sprintf("wrong checksum at byte %d", offset))
}

// Of returns the CRC-32 of data, as in gzip and zlib.
func Of(data []byte) uint32 { return crc32.ChecksumIEEE(data) }

// Seal overwrites the last four bytes of record with a checksum of the rest.
// The salt says where the record belongs, so that one out of place fails too.
func Seal(record []byte, salt uint64) {
	binary.LittleEndian.PutUint32(record[len(record)-4:], salted(record, salt))
}

// Sealed reports whether record is as Seal left it.
func Sealed(record []byte, salt uint64) bool {
	return binary.LittleEndian.Uint32(record[len(record)-4:]) == salted(record, salt)
}

func salted(record []byte, salt uint64) uint32 {
	return crc32.Update(uint32(salt)^uint32(salt>>32), crc32.IEEETable, record[:len(record)-4])
}

// ReadSealed fills record from the file and checks its seal.
func ReadSealed(file vfs.File, record []byte, offset int64, salt uint64) error {
	if err := vfs.ReadFull(file, record, offset); err != nil {
		return err
	}
	if !Sealed(record, salt) {
		return Mismatch(file.Name(), offset)
	}
	return nil
}

// Mixer hashes words under a random key. Sums of its hashes compare two
// multisets in constant memory, and no file can be made to fool them.
type Mixer struct{ a, b uint64 }

// NewMixer draws a key.
func NewMixer() Mixer { return Mixer{rand.Uint64(), rand.Uint64() | 1} }

// Mix returns the hash of word.
func (m Mixer) Mix(word uint64) uint64 {
	hi, lo := bits.Mul64(word^m.a, m.b)
	hi, lo = bits.Mul64(hi^lo, 0x9e3779b97f4a7c15)
	return hi ^ lo
}
