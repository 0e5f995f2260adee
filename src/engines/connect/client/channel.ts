import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import {
  create,
  type DescMessage,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from '@bufbuild/protobuf';
import { type ChannelCredentials, Client, connectivityState, credentials, Metadata } from '@grpc/grpc-js';
import { asBuffer } from '../../../core/bytes.ts';
import { SparkError } from '../../../core/errors.ts';
import { withinStack } from '../protocol/nesting.ts';
import type { Endpoint } from './connection-string.ts';

export interface Method<Input extends DescMessage, Output extends DescMessage> {
  readonly name: string;
  readonly input: Input;
  readonly output: Output;
}

const CONNECT_TIMEOUT_MILLIS = 8000;
const MAX_NESTING = 4096;
// HTTP/2's default of 64 KB would stall every batch on a round trip.
const FLOW_CONTROL_WINDOW_BYTES = 4 * 2 ** 20;

const pathOf = (method: { name: string }): string => `/spark.connect.SparkConnectService/${method.name}`;
const unchanged = (bytes: Buffer): Buffer => bytes;
const decoderOf =
  <Output extends DescMessage>(output: Output) =>
  (bytes: Buffer): MessageShape<Output> =>
    fromBinary(output, bytes, { readUnknownFields: false, recursionLimit: MAX_NESTING });

function transportOf({ tls }: Endpoint): ChannelCredentials {
  if (!tls) return credentials.createInsecure();
  const { GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: roots, NODE_EXTRA_CA_CERTS: extra } = process.env;
  // Given roots of its own, gRPC would leave out those that the user added to Node's.
  if (!roots || !extra) return credentials.createSsl();
  return credentials.createSsl(Buffer.from([roots, extra].map((path) => readFileSync(path, 'utf8')).join('\n')));
}

/** The gRPC connection to one server. An idle one does not keep the process alive. */
export class Channel {
  readonly #client: Client;
  readonly #headers = new Metadata();

  constructor(readonly endpoint: Endpoint) {
    for (const [key, value] of endpoint.headers) this.#headers.set(key, value);
    if (endpoint.token !== undefined) this.#headers.set('authorization', `Bearer ${endpoint.token}`);
    this.#client = new Client(`dns:${endpoint.address}`, transportOf(endpoint), {
      'grpc.max_receive_message_length': endpoint.maxMessageBytes,
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 2000,
      'grpc.keepalive_time_ms': endpoint.keepaliveMillis ?? -1,
      'grpc.keepalive_timeout_ms': endpoint.keepaliveTimeoutMillis,
      'grpc.enable_retries': 0,
      'grpc.service_config_disable_resolution': 1,
      'grpc.use_local_subchannel_pool': 1,
      'grpc-node.flow_control_window': FLOW_CONTROL_WINDOW_BYTES,
    });
  }

  /** Waits until connecting has succeeded or failed. False if it did neither in time. */
  async settle(signal: AbortSignal): Promise<boolean> {
    const channel = this.#client.getChannel();
    const deadline = Date.now() + CONNECT_TIMEOUT_MILLIS;
    while (Date.now() < deadline) {
      signal.throwIfAborted();
      const state = channel.getConnectivityState(true);
      if (state !== connectivityState.IDLE && state !== connectivityState.CONNECTING) return true;
      await new Promise((resolve) => channel.watchConnectivityState(state, Date.now() + 250, resolve));
    }
    return false;
  }

  #encode<Input extends DescMessage>(input: Input, request: MessageInitShape<Input>): Buffer {
    const bytes = withinStack(() => toBinary(input, create(input, request)));
    const limit = this.endpoint.maxMessageBytes;
    if (bytes.length <= limit) return asBuffer(bytes);
    throw new SparkError('MESSAGE_TOO_LARGE', `The request has ${bytes.length} bytes, and the limit is ${limit}.`, {
      hint: "Raise grpc_max_message_size in the URL, and the server's spark.connect.grpc.maxInboundMessageSize.",
    });
  }

  unary<Input extends DescMessage, Output extends DescMessage>(
    method: Method<Input, Output>,
    request: MessageInitShape<Input>,
    signal: AbortSignal,
  ): Promise<MessageShape<Output>> {
    return this.upload(method, [request], signal);
  }

  /** Sends any number of requests, with back-pressure, for one response. */
  async upload<Input extends DescMessage, Output extends DescMessage>(
    method: Method<Input, Output>,
    requests: Iterable<MessageInitShape<Input>>,
    signal: AbortSignal,
  ): Promise<MessageShape<Output>> {
    signal.throwIfAborted();
    let finish: (error: Error | null, response?: MessageShape<Output>) => void;
    const answer = new Promise<MessageShape<Output>>((resolve, reject) => {
      finish = (error, response) => (error ? reject(error) : resolve(response!));
    });
    const ended = answer.then(
      () => true,
      () => true,
    );
    const decode = decoderOf(method.output);
    const call = this.#client.makeClientStreamRequest(pathOf(method), unchanged, decode, this.#headers, finish!);
    const cancel = (): void => call.cancel();
    signal.addEventListener('abort', cancel);
    try {
      for (const request of requests) {
        if (call.write(this.#encode(method.input, request))) continue;
        if ((await Promise.race([once(call, 'drain'), ended])) === true) break;
      }
      call.end();
      return await answer;
    } catch (error) {
      cancel();
      signal.throwIfAborted();
      throw error;
    } finally {
      signal.removeEventListener('abort', cancel);
    }
  }

  /** `detach` ends the stream quietly, after the responses that have arrived. */
  async *stream<Input extends DescMessage, Output extends DescMessage>(
    method: Method<Input, Output>,
    request: MessageInitShape<Input>,
    signal: AbortSignal,
    detach: AbortSignal,
  ): AsyncGenerator<MessageShape<Output>> {
    signal.throwIfAborted();
    const body = this.#encode(method.input, request);
    const call = this.#client.makeServerStreamRequest(pathOf(method), unchanged, unchanged, body, this.#headers);
    const decode = decoderOf(method.output);
    const cancel = (): void => call.cancel();
    // Cancelling raises an error on a stream that nobody reads any more.
    call.on('error', () => {});
    signal.addEventListener('abort', cancel);
    detach.addEventListener('abort', cancel);
    try {
      for await (const bytes of call) {
        signal.throwIfAborted();
        yield decode(bytes);
      }
    } catch (error) {
      signal.throwIfAborted();
      if (!detach.aborted) throw error;
    } finally {
      signal.removeEventListener('abort', cancel);
      cancel();
    }
  }

  close(): void {
    this.#client.close();
  }
}
