package faults

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// probe asks a few questions of a dataset that may be anything. Each must be
// answered, or refused in one line; and if verify passes, answered.
func probe(t *testing.T, g graph, path string) {
	sound := verify(t.Context(), path)
	if sound != nil {
		refused(t, sound, path)
	}
	for _, q := range g.questions() {
		if q.name != "export" && q.name != "pagerank dpu" && q.name != "pagerank spu" && q.name != "wcc auto" {
			continue
		}
		if _, err := q.ask(t.Context(), path); err != nil && sound == nil {
			t.Fatalf("%s fails on a dataset that verifies: %v", q.name, err)
		} else if err != nil {
			refused(t, err, path)
		}
	}
}

func FuzzManifest(f *testing.F) {
	files := readTree(f, rich.store(f, f.TempDir()))
	text := regexp.MustCompile(`"checksum": "\w+"`).ReplaceAllString(files[manifest], `"checksum": "00000000"`)
	f.Add(text)
	f.Add(strings.Replace(text, `"intervals": 3`, `"intervals": 64`, 1))
	f.Add(strings.Replace(text, `"weighted": true`, `"weighted": false`, 1))
	f.Add(strings.Replace(text, `"string"`, `"int64"`, 1))
	path := filepath.Join(f.TempDir(), "graph")
	files.write(f, path)
	f.Fuzz(func(t *testing.T, text string) {
		check(t, os.WriteFile(filepath.Join(path, manifest), []byte(sign([]byte(text))), 0o666))
		probe(t, rich, path)
	})
}

// FuzzSubShards writes over a record of the index and over the buffers of its batch.
func FuzzSubShards(f *testing.F) {
	graphs := map[bool]graph{false: plain, true: rich}
	sound := map[bool]tree{}
	for weighted, g := range graphs {
		sound[weighted] = readTree(f, g.store(f, f.TempDir()))
		f.Add(weighted, uint8(1), uint8(0), []byte{}, uint16(0), []byte{})
		f.Add(weighted, uint8(1), uint8(0), []byte{}, uint16(120), []byte{1, 0, 0, 0})
		f.Add(weighted, uint8(9), uint8(32), []byte{3}, uint16(0), []byte{})
		f.Add(weighted, uint8(0), uint8(0), []byte{}, uint16(9), []byte{255})
	}
	path := filepath.Join(f.TempDir(), "graph")
	f.Fuzz(func(t *testing.T, weighted bool, number, inRecord uint8, overRecord []byte, inBatch uint16, overBatch []byte) {
		forged := takeApart(t, sound[weighted])
		i := int(number) % len(forged.records)
		body := forged.files[forged.records[i].File][forged.records[i].Offset:]
		copy(body[int(inBatch)%len(body):], overBatch)
		copy(forged.files[0][64*i+int(inRecord)%64:], overRecord)
		forged.sealed(t).write(t, path)
		probe(t, graphs[weighted], path)
	})
}
