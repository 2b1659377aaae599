import java.io.BufferedReader;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.util.zip.GZIPInputStream;

/** Prints how many lines the gzip stream on standard input has. */
public class CountLines {
    public static void main(String[] arguments) throws IOException {
        // Java reads a further member only if bytes are waiting. On a pipe that is a matter of luck.
        InputStream slowPipe = new FilterInputStream(System.in) {
            @Override
            public int available() {
                return 0;
            }

            @Override
            public int read(byte[] buffer, int offset, int length) throws IOException {
                return super.read(buffer, offset, Math.min(length, 16));
            }
        };
        var text = new BufferedReader(new InputStreamReader(new GZIPInputStream(slowPipe)));
        System.out.println(text.lines().count());
    }
}
