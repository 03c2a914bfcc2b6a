import com.fasterxml.jackson.databind.ObjectMapper;
import io.trino.sql.parser.ParsingException;
import io.trino.sql.parser.SqlParser;
import java.util.ArrayList;

/** Prints a JSON array: for each argument, the kind of statement that Trino takes it for, or its complaint. */
public class ParseWithTrino {
    public static void main(String[] statements) throws Exception {
        var verdicts = new ArrayList<String>();
        for (String sql : statements) {
            try {
                verdicts.add(new SqlParser().createStatement(sql).getClass().getSimpleName());
            } catch (ParsingException error) {
                verdicts.add(error.getMessage());
            }
        }
        System.out.println(new ObjectMapper().writeValueAsString(verdicts));
    }
}
