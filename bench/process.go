package main

import (
	"bufio"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strconv"
	"sync/atomic"
)

// listVariable makes this program a server. Its value is a list, as JSON.
const listVariable = "RIFFLE_BENCH_LIST"

// A server is another process that serves a list on the loopback interface, so
// that its CPU time and its heap are not counted as the client's.
//
// It answers each line on its standard input with a status, and exits when that
// input ends. So it ends with this process, however that dies.
type server struct {
	list
	URL string

	process *exec.Cmd
	input   io.WriteCloser
	output  *json.Decoder
}

// A status is a server's address and what it has seen so far.
type status struct {
	URL             string
	Requests, Bytes int64
}

// trustServers has every client in this process trust the certificate that all httptest
// servers share, so that each can keep its default transport. It relies on the go:debug
// line in main.go.
func trustServers() {
	s := httptest.NewTLSServer(nil)
	defer s.Close()
	roots := x509.NewCertPool()
	roots.AddCert(s.Certificate())
	x509.SetFallbackRoots(roots)
}

func startServer(l list) (*server, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	description, err := json.Marshal(l)
	if err != nil {
		return nil, err
	}
	s := &server{list: l, process: exec.Command(self)}
	s.process.Env = append(os.Environ(), listVariable+"="+string(description))
	s.process.Stderr = os.Stderr
	s.input, err = s.process.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := s.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	s.output = json.NewDecoder(output)
	if err := s.process.Start(); err != nil {
		return nil, err
	}
	first, err := s.status()
	if err != nil {
		s.stop()
		return nil, err
	}
	s.URL = first.URL
	return s, nil
}

// startServers starts a server for each list, and returns a function that stops them all.
func startServers(lists ...list) ([]*server, func(), error) {
	var servers []*server
	stop := func() {
		for _, s := range servers {
			s.stop()
		}
	}
	for _, l := range lists {
		s, err := startServer(l)
		if err != nil {
			stop()
			return nil, nil, err
		}
		servers = append(servers, s)
	}
	return servers, stop, nil
}

func (s *server) status() (now status, err error) {
	_, err = fmt.Fprintln(s.input)
	if err == nil {
		err = s.output.Decode(&now)
	}
	if err != nil {
		return now, fmt.Errorf("the server does not answer: %w", err)
	}
	return now, nil
}

// stop reports no error, since a server that failed has failed a walk already.
func (s *server) stop() {
	_ = s.input.Close()
	_ = s.process.Wait()
}

// serve is the main function of a server's process.
func serve(description string) error {
	var l list
	if err := json.Unmarshal([]byte(description), &l); err != nil {
		return fmt.Errorf("%s: %w", listVariable, err)
	}
	h, err := newHandler(l)
	if err != nil {
		return err
	}
	var requests, sent atomic.Int64
	s := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		h.ServeHTTP(w, r)
		length, _ := strconv.Atoi(w.Header().Get("Content-Length")) // 0 after an error
		sent.Add(int64(length))
	}))
	if l.Tickets {
		s.EnableHTTP2 = true
		s.StartTLS()
	} else {
		s.Start()
	}
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		if err := json.NewEncoder(os.Stdout).Encode(status{s.URL, requests.Load(), sent.Load()}); err != nil {
			return err
		}
	}
	return nil
}
