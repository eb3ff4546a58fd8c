"""vosk_server.py MODEL [--lm LM] [--lexicon L] [--port 2700]: a server for Vosk's WebSocket clients.

It needs the package websockets. A client may open with {"config": {"sample_rate": 8000, "phrase_list": []}}.
It then sends 16-bit PCM, gets one reply for each message, and closes with {"eof": 1}. The phrase list is that
call's glossary: its lines are favoured, and all other words are still recognised.
"""

import argparse
import json

from websockets.sync.server import serve

import govor

PAUSE_SECONDS, DELAY_SECONDS = 0.5, 1.5


def result(lattices):
    words = [word for lattice in lattices for word in lattice.words]
    listed = [{"word": w.word, "start": w.start, "end": w.end, "conf": w.confidence} for w in words]
    return {"result": listed, "text": " ".join(word.word for word in words)}


def partial(stream):
    listed = [{"word": w.word, "start": w.start, "end": w.end} for w in stream.partial_words()]
    return {"partial": " ".join(word["word"] for word in listed), "partial_result": listed}


def replies(recognizer, messages):
    rate, stream = 16000, recognizer.stream(PAUSE_SECONDS, DELAY_SECONDS)
    for message in messages:
        if isinstance(message, bytes):
            ended = stream.feed_audio(message, rate)
            yield result(ended) if ended else partial(stream)
        elif config := (request := json.loads(message)).get("config"):
            rate = int(config.get("sample_rate", rate))
            phrases = [phrase for phrase in config.get("phrase_list") or [] if phrase != "[unk]"]
            stream = recognizer.with_hotwords(phrases).stream(PAUSE_SECONDS, DELAY_SECONDS)
        elif request.get("eof") or request.get("reset"):
            yield result(stream.end())
            if request.get("eof"):
                return


def server_for(recognizer, host, port):
    def answer(connection):  # each call has a thread of its own
        try:
            for reply in replies(recognizer, connection):
                connection.send(json.dumps(reply, ensure_ascii=False))
        except (govor.GovorError, ValueError, TypeError, AttributeError) as error:
            connection.send(json.dumps({"error": str(error)}, ensure_ascii=False))

    return serve(answer, host, port)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("model")
    parser.add_argument("--lm")
    parser.add_argument("--lexicon")
    parser.add_argument("--host", default="localhost")
    parser.add_argument("--port", type=int, default=2700)
    options = parser.parse_args()
    recognizer = govor.Recognizer(options.model, lexicon=options.lexicon, lm=options.lm)
    with server_for(recognizer, options.host, options.port) as server:
        server.serve_forever()
