package edges

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/nxpipe/nxpipe/formats/edges/internal/arrow"
	"github.com/nxpipe/nxpipe/formats/edges/internal/feed"
	"github.com/nxpipe/nxpipe/formats/edges/internal/parquet"
	"github.com/nxpipe/nxpipe/formats/edges/internal/text"
	"github.com/nxpipe/nxpipe/formats/edges/internal/unpack"
)

// magicBytes reaches the mark of a tar archive, which is the furthest in.
const magicBytes = 263

// maxLayers is how often a file can have been compressed: once by its author, and again by a web server.
const maxLayers = 2

// read undoes the compression of a file and hands it to the reader of its format.
func read(ctx context.Context, f *feed.File, source io.Reader, lines *text.Reader) error {
	raw := f.Format == raw32Format || f.Format == raw64Format
	for layer := 0; ; layer++ {
		magic, whole, err := peek(source)
		if err != nil {
			return err
		}
		codec, packed := unpack.Detect(magic)
		name, named := unpack.Cut(lines.Name)
		switch {
		case named && layer == 0 && len(magic) < 4 && !packed:
			return fmt.Errorf("%w: it has %s", feed.ErrCutShort, feed.Count(int64(len(magic)), "byte"))
		case !packed, layer == maxLayers, raw && !named: // Raw integers can look like anything.
			lines.Name = name
			return dispatch(ctx, f, magic, whole, lines)
		}
		if source, err = codec.Open(f, whole); err != nil {
			return err
		}
		lines.Name = name
		defer f.Describe(codec.Name)
	}
}

func dispatch(ctx context.Context, f *feed.File, magic []byte, source io.Reader, lines *text.Reader) error {
	format := f.Format
	if format == "" {
		if err := refuseArchive(magic); err != nil {
			return err
		}
		format = detectBinary(magic, path.Ext(lines.Name))
	}
	switch {
	case format == raw32Format:
		return readRaw(ctx, f, source, 4)
	case format == raw64Format:
		return readRaw(ctx, f, source, 8)
	case format == parquetFormat:
		return readAnywhere(ctx, f, source, parquet.Read)
	case format == arrowFormat && bytes.HasPrefix(magic, []byte(arrow.FileMagic)):
		return readAnywhere(ctx, f, source, arrow.ReadFile)
	case format == arrowFormat:
		return arrow.ReadStream(ctx, f, source)
	}
	return lines.Read(ctx, f, source)
}

// detectBinary returns the format of a file that is not text, or "".
// Text can start with the letters of a mark, so the bytes after those count too.
func detectBinary(magic []byte, extension string) string {
	start := string(magic)
	isText := !slices.ContainsFunc(magic, func(c byte) bool { return c < ' ' && c != '\t' && c != '\r' && c != '\n' })
	stub := isText && !strings.ContainsAny(start, " \t,;|\n") // all that is left of a file cut short
	switch {
	case !isText && (strings.HasPrefix(start, parquet.Magic) || strings.HasPrefix(start, parquet.EncryptedMagic)),
		stub && extension == ".parquet":
		return parquetFormat
	case strings.HasPrefix(start, arrow.FileMagic+"\x00"), strings.HasPrefix(start, arrow.StreamMagic),
		stub && slices.Contains([]string{".arrow", ".arrows", ".feather"}, extension):
		return arrowFormat
	}
	return ""
}

func refuseArchive(magic []byte) error {
	start := string(magic)
	switch {
	case strings.HasPrefix(start, "PK\x03\x04"):
		return errors.New("it is a zip archive or a spreadsheet; unpack it, or save the sheet as CSV")
	case len(start) == magicBytes && start[257:262] == "ustar" && start[256] == 0:
		return errors.New("it is a tar archive; unpack it, and name the file of edges within")
	case strings.HasPrefix(start, "\x04\x22\x4d\x18"), strings.HasPrefix(start, "7z\xbc\xaf"), strings.HasPrefix(start, "\xff\x06\x00\x00sNaPpY"):
		return errors.New("its compression is not gzip, zstd, bzip2 or xz; unpack it first")
	}
	return nil
}

// readAnywhere calls the reader of a format that needs to jump about in the file.
func readAnywhere(ctx context.Context, f *feed.File, source io.Reader,
	read func(context.Context, *feed.File, io.ReaderAt, int64) error,
) error {
	if section, ok := source.(*io.SectionReader); ok {
		return read(ctx, f, section, section.Size())
	}
	scratch, size, err := f.Spool(source)
	if err != nil {
		return err
	}
	defer scratch.Close()
	return read(ctx, f, scratch, size)
}
