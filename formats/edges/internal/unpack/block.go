package unpack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
)

var errSize = errors.New("it does not unpack to the size that it declares")

// Blocks unpacks the pages and buffers of columnar files, whose sizes are known
// beforehand. Each method fills dst exactly. The zero value is ready to use.
type Blocks struct {
	zstd *zstd.Decoder
	gzip gzip.Reader
	lz4  *lz4.Reader
}

// Snappy unpacks a Snappy block.
func (*Blocks) Snappy(dst, src []byte) error {
	if n, err := s2.DecodedLen(src); err != nil || n != len(dst) {
		return errSize
	}
	_, err := s2.Decode(dst, src)
	return err
}

// Zstd unpacks zstd frames.
func (b *Blocks) Zstd(dst, src []byte) (err error) {
	if b.zstd == nil {
		b.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecodeAllCapLimit(true))
		if err != nil {
			return err
		}
	}
	unpacked, err := b.zstd.DecodeAll(src, dst[:0])
	if err == nil && len(unpacked) != len(dst) {
		return errSize
	}
	if err == nil && len(dst) > 0 && &unpacked[0] != &dst[0] {
		copy(dst, unpacked)
	}
	return err
}

// Gzip unpacks gzip members.
func (b *Blocks) Gzip(dst, src []byte) error {
	if err := b.gzip.Reset(bytes.NewReader(src)); err != nil {
		return err
	}
	return drain(dst, &b.gzip)
}

// Brotli unpacks a Brotli stream.
func (*Blocks) Brotli(dst, src []byte) error {
	return drain(dst, brotli.NewReader(bytes.NewReader(src)))
}

// LZ4 unpacks a bare LZ4 block.
func (*Blocks) LZ4(dst, src []byte) error {
	n, err := lz4.UncompressBlock(src, dst)
	if err == nil && n != len(dst) {
		return errSize
	}
	return err
}

// HadoopLZ4 unpacks LZ4 blocks that each follow their two sizes. Some writers
// use the same name for a bare block, so that is tried next.
func (b *Blocks) HadoopLZ4(dst, src []byte) error {
	out, in := dst, src
	for len(in) >= 8 {
		unpacked, packed := int(binary.BigEndian.Uint32(in)), int(binary.BigEndian.Uint32(in[4:]))
		if unpacked > len(out) || packed > len(in)-8 || b.LZ4(out[:unpacked], in[8:8+packed]) != nil {
			break
		}
		out, in = out[unpacked:], in[8+packed:]
	}
	if len(out)+len(in) == 0 {
		return nil
	}
	return b.LZ4(dst, src)
}

// LZ4Frame unpacks an LZ4 frame.
func (b *Blocks) LZ4Frame(dst, src []byte) error {
	if unpackPlainFrame(dst, src) {
		return nil
	}
	if b.lz4 == nil {
		b.lz4 = lz4.NewReader(nil)
	}
	b.lz4.Reset(bytes.NewReader(src))
	return drain(dst, b.lz4)
}

// unpackPlainFrame unpacks a frame without checksums or other options, as Arrow
// writes them, and reports whether it did. Working in place, it is faster than
// the library's reader, which allocates a new history for each linked block.
func unpackPlainFrame(dst, src []byte) bool {
	const (
		headerBytes = 7
		history     = 64 << 10
		independent = 0x20
		stored      = 1 << 31
	)
	if len(src) < headerBytes || string(src[:4]) != "\x04\x22\x4d\x18" || src[4]&^independent != 0x40 {
		return false
	}
	at := 0
	for src = src[headerBytes:]; len(src) > 4; {
		header := binary.LittleEndian.Uint32(src)
		size := int(header &^ stored)
		if size > len(src)-4 || header&stored != 0 && size > len(dst)-at {
			return false
		}
		block := src[4 : 4+size]
		if src = src[4+size:]; header&stored != 0 {
			at += copy(dst[at:], block)
			continue
		}
		n, err := lz4.UncompressBlockWithDict(block, dst[at:], dst[max(at-history, 0):at])
		if at += n; err != nil {
			return false
		}
	}
	return at == len(dst) && string(src) == "\x00\x00\x00\x00"
}

// drain fills dst and reads on to the end, where the checksum is.
func drain(dst []byte, r io.Reader) error {
	n, end, err := feed.Fill(r, dst)
	extra := 0
	if err == nil && !end {
		extra, _, err = feed.Fill(r, make([]byte, 1))
	}
	if err == nil && (n < len(dst) || extra > 0) {
		return errSize
	}
	return err
}
