package results

import (
	"fmt"
	"io"
	"math"

	"github.com/dustin/go-humanize"

	"github.com/nxpipe/nxpipe/internal/table"
)

func newJSONLines(w io.Writer, schema table.Schema, opts Options) (Writer, error) {
	l := &lineWriter{w: w, fields: schema.Fields, separator: ',', closing: "}", null: "null", text: appendJSONString}
	for i, f := range schema.Fields {
		var key []byte
		if i == 0 {
			key = append(key, '{')
		}
		l.keys = append(l.keys, append(appendJSONString(key, []byte(f.Name)), ':'))
	}
	var lost int64
	l.float = func(line []byte, f float64) []byte {
		if math.IsNaN(f) || math.IsInf(f, 0) {
			lost++
			return append(line, l.null...)
		}
		return appendFloat(line, f)
	}
	l.report = func() {
		if lost > 0 {
			opts.Notice(fmt.Sprintf("wrote infinite and NaN values as null (%s in all), since JSON has neither; "+
				"every other format keeps them", humanize.Comma(lost)))
		}
	}
	return l, nil
}

// appendJSONString quotes s, which is UTF-8, without allocating as encoding/json would.
func appendJSONString(line, s []byte) []byte {
	const hex = "0123456789abcdef"
	line = append(line, '"')
	plain := 0
	for i, c := range s {
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		line = append(line, s[plain:i]...)
		plain = i + 1
		if c < ' ' {
			line = append(line, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		} else {
			line = append(line, '\\', c)
		}
	}
	return append(append(line, s[plain:]...), '"')
}
