package results

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/parquet-go/parquet-go"

	"github.com/nxpipe/nxpipe/internal/table"
)

// A decoder reads a format with other people's code. Its metadata is nil for a
// format that carries none.
type decoder func(t *testing.T, data []byte, schema table.Schema) (rows []row, metadata map[string]string)

var decoders = map[string]decoder{
	"arrow":   decodeArrowFile,
	"arrows":  decodeArrowStream,
	"parquet": decodeParquet,
	"csv":     decodeDelimited(',', true),
	"tsv":     decodeDelimited('\t', true),
	"txt":     decodeDelimited(' ', false),
	"jsonl":   decodeJSONLines,
}

// decodeArrowFile reads the file as the stream that it must also be.
func decodeArrowFile(t *testing.T, data []byte, schema table.Schema) ([]row, map[string]string) {
	const magicBytes = 8
	rows, metadata := decodeArrowStream(t, data[magicBytes:], schema)
	file, err := ipc.NewFileReader(bytes.NewReader(data))
	check(t, err)
	listed := 0
	for i := range file.NumRecords() {
		record, err := file.Record(i)
		check(t, err)
		listed += int(record.NumRows())
	}
	if listed != len(rows) {
		t.Errorf("the footer leads to %d rows of %d", listed, len(rows))
	}
	return rows, metadata
}

func decodeArrowStream(t *testing.T, data []byte, _ table.Schema) (rows []row, metadata map[string]string) {
	stream, err := ipc.NewReader(bytes.NewReader(data))
	check(t, err)
	for stream.Next() {
		for i := range int(stream.Record().NumRows()) {
			var r row
			for _, column := range stream.Record().Columns() {
				value := strings.Clone(column.ValueStr(i))
				if floats, ok := column.(*array.Float64); ok {
					value = formatFloat(floats.Value(i))
				}
				if column.IsNull(i) {
					value = null
				}
				r = append(r, value)
			}
			rows = append(rows, r)
		}
	}
	check(t, stream.Err())
	return rows, stream.Schema().Metadata().ToMap()
}

func decodeParquet(t *testing.T, data []byte, schema table.Schema) (rows []row, metadata map[string]string) {
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	check(t, err)
	metadata = map[string]string{}
	for _, pair := range file.Metadata().KeyValueMetadata {
		metadata[pair.Key] = pair.Value
	}
	reader, values := parquet.NewReader(file), make([]parquet.Row, 64)
	for {
		n, err := reader.ReadRows(values)
		for _, read := range values[:n] {
			var r row
			for i, v := range read {
				switch kind := schema.Fields[i].Type; {
				case v.IsNull():
					r = append(r, null)
				case kind == table.Uint64:
					r = append(r, strconv.FormatUint(v.Uint64(), 10))
				case kind == table.Float64:
					r = append(r, formatFloat(v.Double()))
				default:
					r = append(r, v.String())
				}
			}
			rows = append(rows, r)
		}
		if errors.Is(err, io.EOF) {
			return rows, metadata
		}
		check(t, err)
	}
}

func decodeDelimited(separator rune, header bool) decoder {
	return func(t *testing.T, data []byte, schema table.Schema) (rows []row, _ map[string]string) {
		reader := csv.NewReader(bytes.NewReader(data))
		reader.Comma, reader.Comment = separator, '#'
		records, err := reader.ReadAll()
		check(t, err)
		if header {
			if !slices.EqualFunc(records[0], schema.Fields, func(name string, f table.Field) bool { return name == f.Name }) {
				t.Errorf("the header is %q", records[0])
			}
			records = records[1:]
		}
		for _, record := range records {
			for i, f := range schema.Fields {
				record[i] = canonical(t, f, record[i])
			}
			rows = append(rows, record)
		}
		return rows, nil
	}
}

func decodeJSONLines(t *testing.T, data []byte, schema table.Schema) (rows []row, _ map[string]string) {
	for line := range bytes.Lines(data) {
		var object map[string]json.RawMessage
		check(t, json.Unmarshal(line, &object))
		var r row
		for _, f := range schema.Fields {
			value := string(object[f.Name])
			if value == "null" {
				value = ""
			} else if f.Type == table.String {
				check(t, json.Unmarshal(object[f.Name], &value))
			}
			r = append(r, canonical(t, f, value))
		}
		rows = append(rows, r)
	}
	return rows, nil
}

func canonical(t *testing.T, f table.Field, cell string) string {
	if cell == "" {
		return null
	}
	if f.Type != table.Float64 {
		return cell
	}
	v, err := strconv.ParseFloat(cell, 64)
	check(t, err)
	return formatFloat(v)
}
